// Which beats and pitches are on the screen.

import { emit, on } from "./events.js";
import { bisect, clamp, least, most } from "./numbers.js";
import { project } from "./project.js";

const MAX_BEAT_PX = 2400;
const FIRST_NOTE_PX = 20; // for the shorter notes, unless the whole piece fits with half as much
const FIRST_BEAT_PX = [30, 90];
const ROW_PX = [3, 44];
const FITTED_ROW_PX = 22; // at most
const MARGIN_PX = 14; // before the first beat and after the last
const PITCHES = [0, 128];

class Viewport {
  widthPx = 1;
  heightPx = 1;
  leftBeats = 0;
  beatPx = FIRST_BEAT_PX[0];
  topPitch = 90; // at the upper edge; a pitch's row has it in the middle
  rowPx = 10;

  x = (beats) => (beats - this.leftBeats) * this.beatPx;
  y = (pitch) => (this.topPitch - pitch) * this.rowPx;
  beatsAt = (x) => this.leftBeats + x / this.beatPx;
  pitchAt = (y) => this.topPitch - y / this.rowPx;

  get rightBeats() {
    return this.beatsAt(this.widthPx);
  }

  shows(beats) {
    return this.leftBeats <= beats && beats <= this.rightBeats;
  }

  /** Those of a version's notes that lie between two beats, by default those on the screen. */
  notesOf({ notes, longestBeats }, from = this.leftBeats, to = this.rightBeats) {
    const [first, last] = [from - longestBeats, to].map((beats) => bisect(notes, beats, (note) => note.onset_beats));
    return notes.slice(Math.max(first, 0), last + 1).filter((note) => note.offset_beats >= from);
  }

  set(values) {
    Object.assign(this, values);
    if (!project.name) return;
    this.beatPx = this.#allowedBeatPx(this.beatPx);
    const margin = MARGIN_PX / this.beatPx;
    const latest = project.endBeats + margin - this.widthPx / this.beatPx;
    this.leftBeats = Math.max(Math.min(this.leftBeats, latest), project.startBeats - margin);
    this.rowPx = clamp(this.rowPx, ...ROW_PX);
    this.topPitch = Math.min(Math.max(this.topPitch, PITCHES[0] + this.heightPx / this.rowPx), PITCHES[1]);
    emit("viewport");
  }

  resize(widthPx, heightPx) {
    this.set({ widthPx, heightPx, rowPx: (this.rowPx * heightPx) / this.heightPx });
  }

  scroll(xPx, yPx = 0) {
    this.set({ leftBeats: this.beatsAt(xPx), topPitch: this.pitchAt(yPx) });
  }

  zoomTime(factor, aroundX = this.widthPx / 2) {
    const beatPx = this.#allowedBeatPx(this.beatPx * factor);
    this.set({ beatPx, leftBeats: this.beatsAt(aroundX) - aroundX / beatPx });
  }

  zoomPitch(factor, aroundY = this.heightPx / 2) {
    const rowPx = clamp(this.rowPx * factor, ...ROW_PX);
    this.set({ rowPx, topPitch: this.pitchAt(aroundY) + aroundY / rowPx });
  }

  /** Fill the screen with a span of beats, and the pitches of some notes. */
  fit([from, to], notes, marginPx = MARGIN_PX, maxRowPx = FITTED_ROW_PX) {
    const pitches = notes.length ? notes.map((note) => note.pitch) : [60];
    const [lowest, highest] = [least(pitches), most(pitches)];
    const rowPx = clamp(this.heightPx / (highest - lowest + 5), ROW_PX[0], maxRowPx);
    const beatPx = this.#allowedBeatPx((this.widthPx - 2 * marginPx) / (to - from));
    const topPitch = (lowest + highest + this.heightPx / rowPx) / 2;
    this.set({ rowPx, beatPx, topPitch, leftBeats: (from + to - this.widthPx / beatPx) / 2 });
  }

  fitPiece() {
    this.fit([project.startBeats, project.endBeats], project.after.notes);
  }

  fitNotes(span, notes) {
    this.fit(span, notes, this.widthPx / 8, ROW_PX[1]);
  }

  /** Turn the page to a place, if it is not on the screen. */
  reveal(beats, pitch = null) {
    const [x, y] = [this.x(beats), pitch === null ? this.heightPx / 2 : this.y(pitch)];
    const xPx = x < 0 || x > this.widthPx - MARGIN_PX ? x - this.widthPx / 20 : 0;
    const yPx = y - clamp(y, 1.5 * this.rowPx, this.heightPx - 1.5 * this.rowPx);
    if (xPx || yPx) this.scroll(xPx, yPx);
  }

  /** All the pitches, at a zoom that shows single notes, from a place on. */
  reset(beats) {
    this.fitPiece();
    const lengths = Float64Array.from(project.before.notes, (note) => note.duration_beats).sort();
    const wantedPx = clamp(FIRST_NOTE_PX / lengths[lengths.length >> 2], ...FIRST_BEAT_PX);
    const beatPx = this.beatPx < wantedPx / 2 ? wantedPx : this.beatPx;
    this.set({ beatPx, leftBeats: beats - MARGIN_PX / beatPx });
  }

  #allowedBeatPx(beatPx) {
    const whole = (this.widthPx - 2 * MARGIN_PX) / (project.endBeats - project.startBeats);
    return clamp(beatPx, Math.max(whole, 1e-4), MAX_BEAT_PX);
  }
}

export const viewport = new Viewport();

on("project", () => viewport.set({}));
