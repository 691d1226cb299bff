// The keyboard, and the dialog that lists it.

import { player } from "../audio/player.js";
import { isBusy, redo, undo } from "../model/commands.js";
import * as edits from "../model/note_edits.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { viewport } from "../model/viewport.js";
import { byId, element, onClick } from "./elements.js";
import { showExport } from "./exporting.js";
import { TEMPO_STEP } from "./inspector.js";
import { say } from "./messages.js";
import { isEditing, opening, showWelcome } from "./opening.js";
import { toggle } from "./parts.js";
import { anotherTake } from "./piece.js";
import { addNote, stepBar, stepNote, stepPart } from "./stepping.js";
import { moveCursor, rewind, setOptions, toggleLoop, zoom, zoomToSelection } from "./toolbar.js";

const UNSNAPPED_BEATS = 1 / 64;
const NAMES = {
  " ": "Space",
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  Escape: "Esc",
  Backspace: "Delete",
  "=": "+",
};

const stepBeats = () => edits.options.snapBeats || UNSNAPPED_BEATS;
const showHelp = () => byId("help-dialog").showModal();

async function transpose(semitones) {
  await edits.shape("pitch", edits.moved(0, semitones));
  if (selection.latest) viewport.reveal(selection.latest.onset_beats, selection.latest.pitch);
}

function toggleOwn(key) {
  const part = selection.part ?? selection.latest?.part;
  if (part !== undefined) toggle(key, part);
}

/** [keys, what they do, action]. Of two keys, the first calls the action with -1 and the second with 1. */
const SHORTCUTS = {
  Playing: [
    ["Space", "Play or pause", () => player.toggle()],
    ["Enter", "Play the selection", () => selection.span && player.audition(selection.span)],
    ["Home End", "To the start, to the end", (sign) => (sign < 0 ? rewind() : moveCursor(project.endBeats))],
    [", .", "A bar back, a bar on", stepBar],
    ["L", "Loop the selection, or stop", toggleLoop],
    ["B", "Before or after your edits", () => project.showBefore(!project.showsBefore)],
    ["M S", "Mute, solo the selected part", (sign) => toggleOwn(sign < 0 ? "mute" : "solo")],
  ],
  Selecting: [
    ["← →", "The note before, the next", (sign) => stepNote(sign, false)],
    ["Shift+← Shift+→", "Take in more notes", (sign) => stepNote(sign, true)],
    ["Shift+P P", "Work on one part alone", stepPart],
    ["Ctrl+A", "All notes", () => selection.selectAll()],
    ["Esc", "No notes, then all parts", () => (say(), selection.ids.size ? selection.set([]) : selection.focus(null))],
  ],
  Looking: [
    ["- +", "Zoom out, in", zoom],
    ["F Z", "Show all, the selection", (sign) => (sign < 0 ? viewport.fitPiece() : zoomToSelection())],
    ["PageUp PageDown", "Scroll", (sign) => viewport.scroll(0.8 * sign * viewport.widthPx)],
  ],
  Shaping: [
    ["↓ ↑", "A semitone down, up", transpose],
    ["Shift+↓ Shift+↑", "An octave down, up", (sign) => transpose(12 * sign)],
    ["Alt+← Alt+→", "Earlier, later", (sign) => edits.shape("move", edits.moved(sign * stepBeats()))],
    ["Alt+Shift+← Alt+Shift+→", "Shorter, longer", (sign) => edits.shape("length", edits.endMoved(sign * stepBeats()))],
    ["Alt+↓ Alt+↑", "Softer, louder", (sign) => edits.shape("level", edits.louder(sign))],
    ["< >", "Crescendo, diminuendo", (sign) => edits.shape("hairpin", edits.hairpin(-sign))],
    ["[ ]", "Slower, faster", (sign) => edits.changeTempo(TEMPO_STEP ** sign)],
    ["T", "Tighten", edits.tighten],
    ["R Shift+R", "Another take: selection, piece", (sign) => (sign < 0 ? edits.retake() : anotherTake())],
    ["N", "Add a note", addNote],
    ["V D", "The pointer selects, adds", (sign) => setOptions({ adding: sign > 0 })],
    ["Delete", "Delete", edits.remove],
  ],
  Project: [
    ["Ctrl+Z Ctrl+Shift+Z", "Undo, redo", (sign) => (sign < 0 ? undo() : redo())],
    ["O E", "Open, export", (sign) => (sign < 0 ? showWelcome() : showExport())],
    ["?", "This list", showHelp],
  ],
};

const actions = new Map([["Ctrl+Y", redo]]);
for (const [keys, , action] of Object.values(SHORTCUTS).flat()) {
  keys.split(" ").forEach((key, k) => actions.set(key, () => action(2 * k - 1)));
}

/** A sign counts as it is, whichever keys the layout needs for it. */
function nameOf({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  const name = NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  if (/^[-+,.<>[\]?]$/.test(name) && !metaKey && (altKey || !ctrlKey)) return name;
  return [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && "Shift", name].filter(Boolean).join("+");
}

/** Whether the control that has the focus needs this key for itself. Space always plays. */
function isForControl(name, target) {
  if (name === "Space" || name === "Esc" || /^Ctrl\+(Shift\+)?[YZ]$/.test(name)) return false;
  if (target.matches("input[type=number]")) return !/^[A-Z]$/.test(name);
  if (target.matches("input, select")) return /([←→↑↓]|Home|End|Page\w+|Enter)$/.test(name);
  return target.matches("button") && name === "Enter";
}

addEventListener("keydown", (event) => {
  const name = nameOf(event);
  if (opening && name === "Space") {
    event.preventDefault();
    opening.play = true;
  }
  if (opening || !isEditing() || document.querySelector("dialog[open]")) return;
  if (!actions.has(name) || isForControl(name, event.target)) return;
  event.preventDefault();
  if (name === "Esc" && event.target.matches("input, select, button")) byId("roll").focus();
  else if (!event.repeat || !(isBusy() || name === "Space")) actions.get(name)();
});
// Firefox clicks a button when Space comes up, even if its going down was prevented.
addEventListener("keyup", (event) => {
  if (event.key === " " && isEditing() && !document.querySelector("dialog[open]")) event.preventDefault();
});

function listed([keys, text]) {
  const caps = keys.split(" ").map((key) => element("kbd", {}, key));
  return element("div", {}, element("dt", {}, text), element("dd", {}, ...caps));
}

for (const [title, rows] of Object.entries(SHORTCUTS)) {
  byId("shortcuts").append(element("section", {}, element("h3", {}, title), element("dl", {}, ...rows.map(listed))));
}
onClick({ help: showHelp, "help-close": () => byId("help-dialog").close() });
