// The mean level of the part in focus, or of all that are heard. Drawing over it keeps their balance.

import { send } from "../model/commands.js";
import { levelLine, withGain } from "../model/levels.js";
import { shapeCommand } from "../model/note_edits.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { lane } from "./lane.js";
import { colours, partColour } from "./surface.js";

const RANGE_DB = [-20, 14];
const TICKS = [
  [-12, "pp"],
  [0, "mf"],
  [8, "ff"],
];

const lines = new WeakMap(); // by version: the latest line, and whose it is

const countedParts = () =>
  project.parts.map((_, part) => (selection.part === null ? project.isHeard(part) : part === selection.part));

function notesOf({ notes }) {
  const counts = countedParts();
  return notes.filter((note) => counts[note.part]);
}

function lineOf(version) {
  const parts = String(countedParts());
  if (lines.get(version)?.parts !== parts) lines.set(version, { parts, line: levelLine(notesOf(version)) });
  return lines.get(version).line;
}

function describe() {
  const [before, after] = [project.before, project.after].map(lineOf);
  return {
    range: RANGE_DB,
    ticks: TICKS,
    colour: selection.part === null ? colours.accent : partColour(selection.part),
    before,
    after,
    text: (db) => `${db > 0 ? "+" : ""}${db.toFixed(0)} dB`,
  };
}

lane("dynamics-lane", "project selection", describe, (drawn, erasing) =>
  send(erasing ? "erase dynamics" : "draw dynamics", () => {
    const [wanted, line] = [erasing ? lineOf(project.before) : (cell) => drawn.get(cell), lineOf(project.after)];
    const gainDb = (cell) => (drawn.has(cell) && wanted(cell) - line(cell)) || 0;
    return shapeCommand(notesOf(project.after), (note) => withGain(note, gainDb));
  }),
);
