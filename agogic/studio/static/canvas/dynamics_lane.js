// The mean level of the part in focus, or of all that are heard. Drawing over it keeps their balance.

import { send } from "../model/commands.js";
import { levelLine, withGain } from "../model/levels.js";
import { shapeCommand } from "../model/note_edits.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { lane } from "./lane.js";
import { colours, partColour } from "./surface.js";

const RANGE_DB = [-20, 14];
const TICKS = [[-12, "pp"], [0, "mf"], [8, "ff"]];

const lines = new WeakMap(); // by version: the latest line, and whose it is

function notesOf({ notes }) {
  const counts = project.parts.map((_, part) => (selection.part === null ? project.isHeard(part) : part === selection.part));
  return { notes: notes.filter((note) => counts[note.part]), parts: String(counts) };
}

function lineOf(version) {
  const { notes, parts } = notesOf(version);
  if (lines.get(version)?.parts !== parts) lines.set(version, { parts, line: levelLine(notes) });
  return lines.get(version).line;
}

function describe() {
  const [before, after] = [project.before, project.after].map(lineOf);
  return {
    range: RANGE_DB,
    ticks: TICKS,
    colour: selection.part === null ? colours.accent : partColour(selection.part),
    before: (cell) => before.get(cell),
    after: (cell) => after.get(cell),
    text: (db) => `${db > 0 ? "+" : ""}${db.toFixed(0)} dB`,
  };
}

lane("dynamics-lane", "project selection", describe, (drawn, erasing) =>
  send(erasing ? "erase dynamics" : "draw dynamics", () => {
    const [wanted, line] = [erasing ? lineOf(project.before) : drawn, lineOf(project.after)];
    const gainDb = (cell) => (drawn.has(cell) && wanted.get(cell) - line.get(cell)) || 0;
    return shapeCommand(notesOf(project.after).notes, (note) => withGain(note, gainDb));
  }),
);
