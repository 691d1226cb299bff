// What can be done to the selected notes, whether by pointer, key or control.

import { player } from "../audio/player.js";
import { send } from "./commands.js";
import { CELL_BEATS, LEVEL_RANGE_DB, cellOf, middleOf, withGain } from "./levels.js";
import { clamp, least, mean } from "./numbers.js";
import { project } from "./project.js";
import { selection, spanOf } from "./selection.js";

export const SHORTEST_BEATS = 1 / 64;
const AUDITION_S = 2.5; // at most
const STACCATO_SHARE = 0.5; // of the written value
const HAIRPIN_DB = 4; // one dynamic step
const NEAR_BEATS = 8;

export const options = { snapBeats: 0.25, auditions: true, adding: false, tightness: 0.5 };

/** Send a command made from the notes that are selected now, and let them be heard. */
async function change(label, make, gesture) {
  const [ids, timeline] = [selection.ids, project.after.timeline];
  const notes = () => project.after.notes.filter((note) => ids.has(note.id));
  const done = await send(label, () => (notes().length ? make(notes()) : null), gesture);
  if (!done || !notes().length || !options.auditions || player.playing) return;
  const [from, to] = spanOf(notes());
  player.audition([from, Math.min(to, timeline.beatsAt(timeline.secondsAt(from) + AUDITION_S))]);
}

export function shapeCommand(notes, valuesOf) {
  const shaped = notes.map((note) => [note.id, valuesOf(note)]).filter(([, values]) => values);
  return shaped.length ? { kind: "shape", notes: Object.fromEntries(shaped) } : null;
}

/** `plan` is given the selected notes, and returns a function from each of them to its new values. */
export const shape = (label, plan, gesture) => change(label, (notes) => shapeCommand(notes, plan(notes)), gesture);

const byIds = (kind, label, more) => change(label, (notes) => ({ kind, ids: notes.map((note) => note.id), ...more }));

export const remove = () => byIds("delete", "delete");
export const revert = () => byIds("revert", "reset notes");
export const retake = () => byIds("retake", "another take");
export const tighten = () => byIds("tighten", "tighten", { amount: options.tightness });

// Plans.

export const moved =
  (beats, semitones = 0) =>
  (notes) => {
    const by = Math.max(beats, project.startBeats - least(notes.map((note) => note.onset_beats)));
    return (note) => ({
      ...(by && { onset_beats: note.onset_beats + by, offset_beats: note.offset_beats + by }),
      ...(semitones && { pitch: clamp(note.pitch + semitones, 0, 127) }),
    });
  };

export const endMoved = (beats) => () => (note) => ({
  offset_beats: Math.max(note.offset_beats + beats, note.onset_beats + SHORTEST_BEATS),
});

export const startMoved = (beats) => () => (note) => ({
  onset_beats: clamp(note.onset_beats + beats, project.startBeats, note.offset_beats - SHORTEST_BEATS),
});

export const louder = (db) => () => (note) => ({ level_db: clamp(note.level_db + db, ...LEVEL_RANGE_DB) });

/** A staccato is shorter too, and a note that stops being one gets back its written length. */
export const withStroke = (stroke) => () => (note) => {
  if (stroke === "pizzicato" && !project.parts[note.part].plucks) return null;
  if ((stroke === "staccato") === (note.stroke === "staccato")) return { stroke };
  const lengthBeats = note.offset_beats - note.onset_beats;
  const writtenBeats = note.duration_beats || lengthBeats;
  const beats = stroke === "staccato" ? Math.min(lengthBeats, STACCATO_SHARE * writtenBeats) : writtenBeats;
  return { stroke, offset_beats: note.onset_beats + beats };
};

/** Rising through the selection if `sign` is 1, and falling if it is -1. */
export const hairpin = (sign) => (notes) => {
  const [from, to] = spanOf(notes);
  return (note) => withGain(note, (cell) => sign * HAIRPIN_DB * clamp((middleOf(cell) - from) / (to - from), 0, 1));
};

/** For all the parts, over the time of the selection. */
export function changeTempo(factor) {
  return change(factor < 1 ? "slower" : "faster", (notes) => {
    const [first, end] = spanOf(notes).map((beats) => cellOf(beats + CELL_BEATS / 2));
    const drawn_qpm = {};
    for (let cell = first; cell < Math.max(end, first + 1); cell++) {
      const qpm = project.after.timeline.qpm(cell * CELL_BEATS, (cell + 1) * CELL_BEATS);
      drawn_qpm[cell] = clamp(factor * qpm, 1, 2000);
    }
    return { kind: "tempo", drawn_qpm };
  });
}

/** A quarter note, as loud as its neighbours. With no part given or in focus, it joins the nearest note's. */
export function newNote(beats, pitch, givenPart = selection.part) {
  const gap = (note) => Math.max(note.onset_beats - beats, beats - note.offset_beats, 0);
  const distance = (note) => gap(note) + Math.abs(note.pitch - pitch);
  const reached = project.after.notes.filter((note) => selection.reaches(note));
  const part = givenPart ?? reached.reduce((a, b) => (distance(b) < distance(a) ? b : a), reached[0])?.part ?? 0;
  const near = reached.filter((note) => note.part === part && gap(note) < NEAR_BEATS);
  const onset_beats = Math.max(beats, project.startBeats);
  const level_db = near.length ? mean(near.map((note) => note.level_db)) : 0;
  return { part, pitch: clamp(pitch, 0, 127), onset_beats, offset_beats: onset_beats + 1, level_db };
}

export async function add({ part, offset_beats, ...values }) {
  const note = { ...values, part: project.parts[part].name, duration_beats: offset_beats - values.onset_beats };
  let known;
  if (!(await send("add a note", () => ((known = project.after.byId), { kind: "add", note })))) return;
  selection.set(project.after.notes.map(({ id }) => id).filter((id) => !known.has(id)));
  if (options.auditions && !player.playing) player.audition(selection.span);
}
