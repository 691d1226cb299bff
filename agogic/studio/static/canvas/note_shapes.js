// How notes look. Close up, a note is as thick as it is loud, and its line shows tuning, slides and vibrato.

import { canSwell } from "../model/levels.js";
import { pitchName } from "../model/names.js";
import { clamp, curveAt } from "../model/numbers.js";
import { project } from "../model/project.js";
import { viewport } from "../model/viewport.js";
import { colours, fill, label, partColour, stroke } from "./surface.js";

const FADE_DB = 7; // how a struck or plucked note is drawn
const STEP_PX = 8; // between the points of an outline
const OUTLINE_PX = 12; // a narrower note is a plain bar
const LINE_PX = [26, 10]; // the least width and row for a pitch line
const NAME_PX = [40, 26]; // and for a name
const MARK_PX = 7; // the least width for a slur or a dot
// The vibrato that is drawn is a sign of its depth, and not the recorded one that is played.
const VIBRATO_HZ = 6;
const VIBRATO_SEMITONES = 0.13;

export function boxOf(note) {
  const width = (note.offset_beats - note.onset_beats) * viewport.beatPx;
  return { x: viewport.x(note.onset_beats), y: viewport.y(note.pitch), width };
}

const halfHeightPx = (db) => Math.max(viewport.rowPx, 7) * clamp(0.52 + 0.016 * db, 0.22, 0.8);

/** For a screen too full for more: in whole pixels, and with the notes that touch in a row as one. */
export function paintPlain(pen, notes, colour, alpha) {
  const height = Math.max(Math.round(0.8 * viewport.rowPx), 2);
  const runs = []; // by key: [left, right]
  const paint = ([left, right], key) =>
    pen.fillRect(left, Math.round(viewport.y(key) - height / 2), right - left, height);
  Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
  for (const note of notes) {
    const [key, left] = [Math.round(note.pitch), Math.round(viewport.x(note.onset_beats))];
    const right = Math.max(Math.round(viewport.x(note.offset_beats)) - 1, left + 1);
    const run = runs[key];
    if (run && run[0] <= left && left <= run[1]) run[1] = Math.max(run[1], right);
    else {
      if (run) paint(run, key);
      runs[key] = [left, right];
    }
  }
  runs.forEach(paint);
  pen.globalAlpha = 1;
}

export function paintShaped(pen, note, { selected, alpha }) {
  const box = boxOf(note);
  const top = box.y - halfHeightPx(note.level_db);
  if (selected || box.width >= OUTLINE_PX) {
    outline(pen, note, box);
    Object.assign(pen, { fillStyle: partColour(note.part), globalAlpha: alpha }).fill();
    pen.globalAlpha = 1;
    if (selected) Object.assign(pen, { strokeStyle: colours.ink, lineWidth: 1.75 }).stroke();
  } else {
    const pixels = [box.x, top, Math.max(box.width - 1, 2), 2 * (box.y - top)].map(Math.round);
    fill(pen, partColour(note.part), ...pixels, alpha);
  }
  if (alpha < 0.5 || box.width < MARK_PX / 2) return;
  if (note.pedal_beats)
    fill(
      pen,
      partColour(note.part),
      box.x + box.width - 1,
      Math.round(box.y),
      note.pedal_beats * viewport.beatPx,
      1,
      0.35,
    );
  if (note.stroke === "staccato") fill(pen, partColour(note.part), box.x + 1, top - 4.5, 2.5, 2.5);
  if (canSwell(note) && box.width >= LINE_PX[0] && viewport.rowPx >= LINE_PX[1]) paintPitchLine(pen, note, box);
  if (box.width >= NAME_PX[0] && viewport.rowPx >= NAME_PX[1]) {
    label(pen, colours.faint, pitchName(note.pitch), Math.max(box.x, 0) + 6, top - 9);
  }
}

/** A thread from the note before. */
export function paintSlur(pen, before, note, alpha) {
  const [from, to] = [boxOf(before), boxOf(note)];
  if (to.width < MARK_PX || to.x - from.x - from.width > 0.25 * viewport.beatPx) return;
  stroke(
    pen,
    partColour(note.part),
    1,
    [
      [from.x + from.width - 1, from.y],
      [to.x + 1, to.y],
    ],
    0.6 * alpha,
  );
}

/** Where an edited note was. */
export function paintTrace(pen, note) {
  outline(pen, note, boxOf(note));
  Object.assign(pen, { strokeStyle: colours.faint, lineWidth: 1 });
  pen.setLineDash([3, 3]);
  pen.stroke();
  pen.setLineDash([]);
}

/** Places from 0 to 1 along the part of a note that is on the screen. */
function placesOn({ x, width }, stepPx) {
  const [first, last] = [Math.max(-x - stepPx, 0), Math.min(viewport.widthPx - x + stepPx, width)];
  const count = Math.max(Math.ceil((last - first) / stepPx), 1);
  return Array.from({ length: count + 1 }, (_, k) => (first + ((last - first) * k) / count) / width);
}

function outline(pen, note, box) {
  const width = Math.max(box.width - 1, 2);
  const dbAt = (place) => note.level_db + (canSwell(note) ? curveAt(note.swell_db, place) : -FADE_DB * place);
  const edge = placesOn({ x: box.x, width }, STEP_PX).map((place) => [
    box.x + place * width,
    halfHeightPx(dbAt(place)),
  ]);
  pen.beginPath();
  for (const [x, half] of edge) pen.lineTo(x, box.y - half);
  for (const [x, half] of edge.reverse()) pen.lineTo(x, box.y + half);
  pen.closePath();
}

function paintPitchLine(pen, note, box) {
  const { timeline } = project.shown;
  const lengthS = timeline.secondsAt(note.offset_beats) - timeline.secondsAt(note.onset_beats);
  const cycles = Math.min(VIBRATO_HZ * lengthS, box.width / 9);
  const points = placesOn(box, 1.5).map((place) => {
    const depth = VIBRATO_SEMITONES * note.vibrato * Math.min(place * cycles, 1);
    const semitones = (note.tuning_cents + curveAt(note.bend_cents, place)) / 100;
    return [
      box.x + place * box.width,
      viewport.y(note.pitch + semitones + depth * Math.sin(2 * Math.PI * cycles * place)),
    ];
  });
  stroke(pen, colours.card, 1.1, points, 0.75);
}
