// The dynamics line: how loud some notes are in each cell of time, and how they change to follow another line.

import { clamp, curveAt, mean } from "./numbers.js";
import { project } from "./project.js";
import { studio } from "./server.js";

export const CELL_BEATS = studio.tempo_cell_beats;
export const LEVEL_RANGE_DB = [-40, 18];
const MAX_SWELL_POINTS = 32;

export const cellOf = (beats) => Math.floor(beats / CELL_BEATS);
export const middleOf = (cell) => (cell + 0.5) * CELL_BEATS;

/** A struck or plucked note has its level from the start. */
export const canSwell = (note) => !project.parts[note.part].struck && note.stroke !== "pizzicato";

const placeIn = (note, beats) => clamp((beats - note.onset_beats) / (note.offset_beats - note.onset_beats), 0, 1) || 0;

/** The first and last of the cells in which a note counts. One that is a little early counts from its beat. */
function cellsOf(note) {
  const first = Math.round(note.onset_beats / CELL_BEATS);
  return [first, canSwell(note) ? Math.max(Math.round(note.offset_beats / CELL_BEATS) - 1, first) : first];
}

/** A function from a cell to the mean level of the notes in it, which is undefined if there are none. */
export function levelLine(notes) {
  const origin = cellOf(project.startBeats);
  const cells = cellOf(Math.max(project.endBeats, project.before.lastBeats)) + 2 - origin;
  const [sums, counts] = [new Float64Array(cells), new Uint32Array(cells)];
  for (const note of notes) {
    const [first, last] = cellsOf(note);
    for (let cell = first; cell <= last; cell++) {
      sums[cell - origin] += note.level_db + curveAt(note.swell_db, placeIn(note, middleOf(cell)));
      counts[cell - origin]++;
    }
  }
  return (cell) => (counts[cell - origin] ? sums[cell - origin] / counts[cell - origin] : undefined);
}

/** A note's values once each of its cells is `gainDb(cell)` louder; or null, if none is. */
export function withGain(note, gainDb) {
  const [first, last] = cellsOf(note);
  const count = Math.min(last - first + 1, MAX_SWELL_POINTS);
  const cells = Array.from({ length: count }, (_, k) => Math.round(first + (k * (last - first)) / (count - 1 || 1)));
  const gains = cells.map((cell) => [placeIn(note, middleOf(cell)), gainDb(cell)]);
  if (gains.every(([, db]) => !db)) return null;
  const meanDb = mean(gains.map(([, db]) => db));
  const level_db = clamp(note.level_db + meanDb, ...LEVEL_RANGE_DB);
  return count > 1
    ? {
        level_db,
        swell_db: addToSwell(
          note,
          gains.map(([x, db]) => [x, db - meanDb]),
        ),
      }
    : { level_db };
}

export function addToSwell(note, curve) {
  const places = new Set([...note.swell_db, ...curve].map(([place]) => +place.toFixed(3)));
  const dbAt = (place) => clamp(curveAt(note.swell_db, place) + curveAt(curve, place), -40, 24);
  return [...places].sort((a, b) => a - b).map((place) => [place, +dbAt(place).toFixed(2)]);
}
