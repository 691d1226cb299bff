// The open project, as the server last described it. Only the server changes it.

import { emit } from "./events.js";
import { most } from "./numbers.js";
import { get, projectPath } from "./server.js";
import { Timeline } from "./timeline.js";

/** The notes and times of one version: "after" has the edits, and "before" is the take as it was performed. */
function version(name, notes, timeline) {
  notes.sort((a, b) => a.onset_beats - b.onset_beats);
  return {
    name,
    notes,
    timeline,
    byId: new Map(notes.map((note) => [note.id, note])),
    longestBeats: most([0, ...notes.map((note) => note.offset_beats - note.onset_beats)]),
    lastBeats: most([0, ...notes.map((note) => note.offset_beats)]),
  };
}

function readNotes(rows, columns, edited) {
  return rows.map((row) => {
    const note = { edited };
    columns.forEach((column, k) => (note[column] = row[k]));
    return note;
  });
}

class Project {
  name = null;
  revision = 0; // counts the descriptions that have come
  showsBefore = false;
  token = null; // of the latest; the next holds only the notes that have changed since
  #take = null;
  #edits = new Map(); // by id, each edited note, or null for a deleted one

  get path() {
    return projectPath(this.name);
  }

  get shown() {
    return this.showsBefore ? this.before : this.after;
  }

  get startBeats() {
    return this.before.timeline.beatsAt(0);
  }

  get endBeats() {
    return Math.max(this.after.timeline.barsEndBeats, this.after.lastBeats);
  }

  isHeard(index) {
    return this.parts.some((part) => part.solo) ? this.parts[index].solo : !this.parts[index].mute;
  }

  async open(name) {
    this.#read(await get(projectPath(name)), false);
    emit("opened");
    emit("project");
  }

  update({ notices, ...described }, showsBefore) {
    if (described.name !== this.name) return; // another was opened in the meantime
    this.#read(described, showsBefore);
    emit("project");
    if (notices?.length) emit("notices", notices);
  }

  showBefore(shows) {
    this.showsBefore = shows;
    emit("project");
  }

  #read({ take, columns, edited, deleted, restored, warp, ...rest }, showsBefore) {
    if (take) {
      [this.#take, this.#edits] = [take, new Map()];
      this.before = version("before", readNotes(take.notes, columns, false), new Timeline(take));
    }
    const edits = this.#edits;
    for (const note of readNotes(edited, columns, true)) edits.set(note.id, note);
    for (const id of deleted) edits.set(id, null);
    for (const id of restored) edits.delete(id);
    const notes = [...this.before.notes.filter((note) => !edits.has(note.id)), ...edits.values()].filter(Boolean);
    this.after = version("after", notes, new Timeline(this.#take, warp));
    this.replaced = this.before.notes.filter((note) => edits.has(note.id));
    this.hasEdits = edits.size > 0 || warp.take_s.length > 1;
    Object.assign(this, rest, { revision: this.revision + 1, showsBefore });
  }
}

export const project = new Project();
