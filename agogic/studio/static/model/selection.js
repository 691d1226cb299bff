// Which notes are selected, which part is in focus, and how a drag would leave the notes.

import { emit, on } from "./events.js";
import { least, most } from "./numbers.js";
import { project } from "./project.js";

class Selection {
  ids = new Set();
  part = null; // the index of the only part that can be selected and drawn on
  preview = new Map(); // by id, values that are not yet saved

  /** With their edits, in time order. A deleted note stays among the ids, so that undoing selects it again. */
  get notes() {
    return this.ids.size ? project.after.notes.filter((note) => this.ids.has(note.id)) : [];
  }

  /** [first, last] in beats, or null. */
  get span() {
    return this.notes.length ? spanOf(this.notes) : null;
  }

  /** The note that was selected last, from which the arrow keys go on. */
  get latest() {
    const id = [...this.ids].at(-1);
    return project.after.byId.get(id) ?? project.before.byId.get(id);
  }

  reaches(note) {
    return this.part === null || note.part === this.part;
  }

  set(ids) {
    this.ids = new Set(ids);
    emit("selection");
  }

  selectAll() {
    this.set(project.after.notes.filter((note) => this.reaches(note)).map((note) => note.id));
  }

  focus(part) {
    this.part = part;
    this.set(this.notes.filter((note) => this.reaches(note)).map((note) => note.id));
  }

  show(preview) {
    this.preview = preview;
    emit("preview");
  }
}

export function spanOf(notes) {
  return [least(notes.map((note) => note.onset_beats)), most(notes.map((note) => note.offset_beats))];
}

export const selection = new Selection();

on("opened", () => Object.assign(selection, { ids: new Set(), part: null, preview: new Map() }));
