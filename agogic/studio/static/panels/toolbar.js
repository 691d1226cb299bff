// The bars above the roll: transport, before and after, undo, tools and zoom.

import { player } from "../audio/player.js";
import { resetTempo } from "../canvas/tempo_lane.js";
import { isBusy, redo, undo } from "../model/commands.js";
import { on } from "../model/events.js";
import { options } from "../model/note_edits.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { viewport } from "../model/viewport.js";
import { byId, onClick, setPressed, setText } from "./elements.js";

const ZOOM_STEP = 1.5;
const LOOPED_BARS = 2; // where nothing says what to loop

export function moveCursor(beats) {
  player.seek(beats);
  viewport.reveal(player.beats);
}

export const rewind = () => moveCursor(player.looping ? player.loop[0] : project.startBeats);

/** The selection, in whole beats; or else the loop that there is; or else the bars at the cursor. */
export function toggleLoop() {
  const [{ timeline }, { span }] = [project.after, selection];
  const selected = span && [timeline.snap(span[0] + 0.2, 1, Math.floor), timeline.snap(span[1] - 0.2, 1, Math.ceil)];
  if (selected && selected[0] >= selected[1]) selected[1] = selected[0] + 1;
  if (player.looping && (!selected || String(selected) === String(player.loop)))
    return player.setLoop(player.loop, false);
  const bars = timeline.bars.slice(timeline.barIndex(player.beats)).slice(0, LOOPED_BARS);
  player.setLoop(
    selected ?? player.loop ?? [bars[0].onset_beats, bars.at(-1).onset_beats + bars.at(-1).duration_beats],
  );
}

/** About the selection or the cursor, if that is on the screen. */
export function zoom(steps) {
  const beats = [selection.span?.[0], player.beats].find((each) => each !== undefined && viewport.shows(each));
  viewport.zoomTime(ZOOM_STEP ** steps, beats === undefined ? undefined : viewport.x(beats));
}

export function zoomToSelection() {
  if (selection.span) viewport.fitNotes(selection.span, selection.notes);
  else viewport.reset(player.beats);
}

export function setOptions(values) {
  Object.assign(options, values);
  setPressed(byId("tool-select"), !options.adding);
  setPressed(byId("tool-add"), options.adding);
  setPressed(byId("audition"), options.auditions);
}

onClick({
  play: () => player.toggle(),
  rewind,
  loop: () => (player.looping ? player.setLoop(player.loop, false) : toggleLoop()),
  before: () => project.showBefore(true),
  after: () => project.showBefore(false),
  undo,
  redo,
  "tool-select": () => setOptions({ adding: false }),
  "tool-add": () => setOptions({ adding: true }),
  audition: () => setOptions({ auditions: !options.auditions }),
  "zoom-out": () => zoom(-1),
  "zoom-in": () => zoom(1),
  "zoom-all": () => viewport.fitPiece(),
  "zoom-selection": zoomToSelection,
  "reset-tempo": resetTempo,
});
byId("snap").addEventListener("change", ({ target }) => setOptions({ snapBeats: +target.value && 4 / target.value }));

on("transport", () => {
  setPressed(byId("play"), player.playing);
  byId("play").classList.toggle("waiting", player.waiting);
});
on("loop", () => setPressed(byId("loop"), player.looping));

on("project", () => {
  document.title = `${project.title} – Agogic`;
  setText("title", project.title);
  setPressed(byId("before"), project.showsBefore);
  setPressed(byId("after"), !project.showsBefore);
  byId("before-sign").hidden = !project.showsBefore;
  byId("reset-tempo").hidden = !Object.keys(project.drawn_qpm).length;
  for (const [step, name, keys] of [
    ["undo", "Undo", "Ctrl+Z"],
    ["redo", "Redo", "Ctrl+Shift+Z"],
  ]) {
    Object.assign(byId(step), { disabled: !project[step], title: `${name} ${project[step] ?? ""} (${keys})` });
  }
});

on("project busy", () => {
  setText("saved", isBusy() ? "Working…" : `Saved in ${project.name}`);
  document.body.classList.toggle("busy", isBusy());
});
