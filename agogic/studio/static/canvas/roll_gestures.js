// Selecting, moving, stretching and adding notes with the pointer.

import { player } from "../audio/player.js";
import { SHORTEST_BEATS, add, endMoved, moved, newNote, options, shape, startMoved } from "../model/note_edits.js";
import { roundTo } from "../model/numbers.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { viewport } from "../model/viewport.js";
import { boxOf } from "./note_shapes.js";
import { onDrag, pointOf } from "./pointer.js";
import { canvas, redraw, sketch } from "./roll.js";

const REACH_PX = 3;
const EDGE_PX = 7;
const NEW_NOTE = { swell_db: [], bend_cents: [], tuning_cents: 0, vibrato: 0, stroke: "detached" };

/** The note under a point, and whether that is on its "start", "end" or "body". */
function grabbed({ x, y }) {
  const near = viewport.notesOf(project.after, viewport.beatsAt(x - REACH_PX), viewport.beatsAt(x + REACH_PX));
  const awayPx = (note) => {
    const box = boxOf(note);
    const rowsPx = Math.max(Math.abs(box.y - y) - viewport.rowPx / 2, 0);
    return rowsPx + Math.max(box.x - x, x - box.x - box.width, 0) - 0.1 * selection.ids.has(note.id);
  };
  const [note] = near
    .filter((each) => selection.reaches(each) && awayPx(each) <= REACH_PX)
    .sort((a, b) => awayPx(a) - awayPx(b) || a.part - b.part);
  if (!note) return {};
  const box = boxOf(note);
  const edgePx = box.width < 2 * EDGE_PX ? -Infinity : Math.min(EDGE_PX, box.width / 4);
  return { note, handle: x > box.x + box.width - edgePx ? "end" : x < box.x + edgePx ? "start" : "body" };
}

/** Notes move by whole steps of the snap, and so keep how far the player was from the beat. */
function dragNotes({ note, handle }, start, extending) {
  const wasSelected = selection.ids.has(note.id);
  if (!wasSelected) selection.set(extending ? [...selection.ids, note.id] : [note.id]);
  const [notes, startBeats] = [selection.notes, viewport.beatsAt(start.x)];
  let plan = null;
  return {
    click() {
      if (wasSelected) selection.set(extending ? [...selection.ids].filter((id) => id !== note.id) : [note.id]);
    },
    move({ x, y }, event) {
      const beats = roundTo(viewport.beatsAt(x) - startBeats, event.altKey ? 0 : options.snapBeats);
      const semitones = handle === "body" ? Math.round((start.y - y) / viewport.rowPx) : 0;
      plan = beats || semitones ? { body: moved, start: startMoved, end: endMoved }[handle](beats, semitones) : null;
      const valuesOf = plan?.(notes);
      selection.show(new Map(plan && notes.map((each) => [each.id, valuesOf(each)])));
    },
    drop: () => plan && shape(handle === "body" ? "move" : "length", plan),
    end: () => selection.show(new Map()),
  };
}

function dragBox(start, extending) {
  const [kept, startBeats] = [extending ? [...selection.ids] : [], viewport.beatsAt(start.x)];
  return {
    click() {
      selection.set(kept);
      if (!player.playing) player.seek(project.shown.timeline.snap(startBeats, options.snapBeats));
    },
    move({ x, y }) {
      const [from, to] = [startBeats, viewport.beatsAt(x)].sort((a, b) => a - b);
      const [lowest, highest] = [start.y, y].map(viewport.pitchAt).sort((a, b) => a - b);
      const isIn = (note) => selection.reaches(note) && lowest - 0.5 <= note.pitch && note.pitch <= highest + 0.5;
      sketch.box = [viewport.x(from), viewport.y(highest), (to - from) * viewport.beatPx, Math.abs(y - start.y)];
      selection.set([
        ...kept,
        ...viewport
          .notesOf(project.after, from, to)
          .filter(isIn)
          .map((note) => note.id),
      ]);
    },
    end: () => ((sketch.box = null), redraw()),
  };
}

function noteAt({ x, y }) {
  const beats = project.shown.timeline.snap(viewport.beatsAt(x), options.snapBeats, Math.floor);
  return newNote(beats, Math.round(viewport.pitchAt(y)));
}

function dragNew(start) {
  const note = noteAt(start);
  const show = () => ((sketch.note = { ...NEW_NOTE, ...note }), redraw());
  show();
  return {
    move({ x }) {
      const beats = roundTo(viewport.beatsAt(x) - note.onset_beats, options.snapBeats);
      note.offset_beats = note.onset_beats + Math.max(beats, options.snapBeats, SHORTEST_BEATS);
      show();
    },
    click: () => add(note),
    drop: () => add(note),
    end: () => ((sketch.note = null), redraw()),
  };
}

onDrag(canvas, (start, event) => {
  const [held, extending] = [grabbed(start), event.shiftKey || event.ctrlKey || event.metaKey];
  if (project.showsBefore && (held.note || options.adding)) project.showBefore(false);
  if (held.note) return dragNotes(held, start, extending);
  return options.adding ? dragNew(start) : dragBox(start, extending);
});

canvas.addEventListener("dblclick", (event) => {
  const point = pointOf(canvas, event);
  if (grabbed(point).note) player.audition(selection.span);
  else if (!options.adding) add(noteAt(point));
});

canvas.addEventListener("pointermove", (event) => {
  if (event.buttons) return;
  const { handle } = grabbed(pointOf(canvas, event));
  canvas.style.cursor = handle ? (handle === "body" ? "grab" : "ew-resize") : options.adding ? "cell" : "default";
});
