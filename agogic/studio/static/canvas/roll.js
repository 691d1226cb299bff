// The piano roll and its keys.

import { isBlackKey, pitchName } from "../model/names.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { viewport } from "../model/viewport.js";
import { paintGrid } from "./grid.js";
import { paintPlain, paintShaped, paintSlur, paintTrace } from "./note_shapes.js";
import { onWheel } from "./pointer.js";
import { colours, fill, label, partColour, surface } from "./surface.js";

const MAX_SHAPED_NOTES = 700;
const STRIPED_ROW_PX = 5;
const NAMED_ROW_PX = 15; // from this height on, every white key is named
const KEY_PX = 22;

export const canvas = document.getElementById("roll");

/** What a drag shows before it is sent: a `box` of [x, y, width, height], and a new `note`. */
export const sketch = { box: null, note: null };

function keysShown() {
  const [lowest, highest] = [Math.floor(viewport.pitchAt(viewport.heightPx)), Math.ceil(viewport.topPitch)];
  return Array.from({ length: highest - lowest + 1 }, (_, k) => lowest + k).filter((key) => key >= 0);
}

const alphaOf = (part) => (project.isHeard(part) && selection.reaches({ part }) ? 1 : 0.22);

function previewed() {
  const [{ preview }, notes] = [selection, viewport.notesOf(project.shown)];
  if (!preview.size) return notes;
  const dragged = selection.notes.filter((note) => preview.has(note.id));
  return [...notes.filter((note) => !preview.has(note.id)), ...dragged.map((n) => ({ ...n, ...preview.get(n.id) }))];
}

function paintRows(pen, width) {
  for (const key of keysShown()) {
    const top = viewport.y(key + 0.5);
    if (isBlackKey(key) && viewport.rowPx >= STRIPED_ROW_PX) fill(pen, colours.shade, 0, top, width, viewport.rowPx);
    if (key % 12 === 0) fill(pen, colours.rule, 0, Math.round(top + viewport.rowPx), width, 1);
  }
}

function paintCrowd(pen, notes) {
  const [parts, selected] = [project.parts.map(() => []), []];
  for (const note of notes) (selection.ids.size && selection.ids.has(note.id) ? selected : parts[note.part]).push(note);
  for (let part = parts.length - 1; part >= 0; part--) paintPlain(pen, parts[part], partColour(part), alphaOf(part));
  paintPlain(pen, selected, colours.ink, 1);
}

function paintEach(pen, notes) {
  const [alphas, latest] = [project.parts.map((_, part) => alphaOf(part)), new Map()];
  for (const note of notes) {
    const line = `${note.part}/${note.voice}`;
    const slurred = note.stroke === "slurred" && !project.parts[note.part].struck && !selection.preview.size;
    if (slurred && latest.has(line)) paintSlur(pen, latest.get(line), note, alphas[note.part]);
    latest.set(line, note);
  }
  const rank = (note) => alphas[note.part] + 2 * selection.ids.has(note.id) - note.part / 1000;
  for (const note of notes.sort((a, b) => rank(a) - rank(b))) {
    paintShaped(pen, note, { selected: selection.ids.has(note.id), alpha: alphas[note.part] });
  }
}

function paintTraces(pen) {
  const replaced = { notes: project.replaced, longestBeats: project.before.longestBeats };
  for (const note of viewport.notesOf(replaced)) {
    const now = project.after.byId.get(note.id);
    const stays = now?.pitch === note.pitch && Math.abs(now.onset_beats - note.onset_beats) < 0.1;
    if (!stays && selection.reaches(note)) paintTrace(pen, note);
  }
}

export const redraw = surface(canvas, "project viewport selection preview loop", (pen, width, height) => {
  const notes = previewed();
  paintRows(pen, width);
  paintGrid(pen, height);
  if (notes.length > MAX_SHAPED_NOTES) paintCrowd(pen, notes);
  else {
    if (!project.showsBefore) paintTraces(pen);
    paintEach(pen, notes);
  }
  if (sketch.note) paintShaped(pen, sketch.note, { selected: true, alpha: 0.45 });
  if (sketch.box) {
    fill(pen, colours.accent, ...sketch.box, 0.12);
    Object.assign(pen, { strokeStyle: colours.accent, lineWidth: 1 }).strokeRect(...sketch.box);
  }
});

surface(document.getElementById("keys"), "viewport", (pen, width, height) => {
  const [left, rowPx] = [width - KEY_PX, viewport.rowPx];
  fill(pen, colours.key, left, 0, KEY_PX, height);
  fill(pen, colours.line, width - 1, 0, 1, height);
  for (const key of keysShown()) {
    const [y, named] = [viewport.y(key), key % 12 === 0 || (rowPx >= NAMED_ROW_PX && !isBlackKey(key))];
    if (isBlackKey(key)) fill(pen, colours.black, left, y - rowPx / 2, 0.6 * KEY_PX, rowPx);
    const edgeY = isBlackKey(key) ? y : [0, 5].includes(key % 12) && y + rowPx / 2;
    if (edgeY && rowPx >= STRIPED_ROW_PX) fill(pen, colours.black, left, Math.round(edgeY), KEY_PX, 1, 0.3);
    if (named) label(pen, key % 12 ? colours.faint : colours.ink, pitchName(key), left - 6, y, "right");
  }
});

onWheel(canvas, true);
new ResizeObserver(measure).observe(canvas);

export function measure() {
  if (canvas.clientWidth) viewport.resize(canvas.clientWidth, canvas.clientHeight);
}
