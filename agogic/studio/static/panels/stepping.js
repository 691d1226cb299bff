// Moving through the notes, the bars and the parts by keyboard.

import { player } from "../audio/player.js";
import { add, newNote, options } from "../model/note_edits.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { viewport } from "../model/viewport.js";
import { moveCursor } from "./toolbar.js";

const EARLY_BEATS = 0.1; // a note this much before the cursor is still at it

const order = (a, b) => a.onset_beats - b.onset_beats || a.pitch - b.pitch || a.id.localeCompare(b.id);

function select(note, extending = false) {
  if (!note) return;
  selection.set(extending ? [...[...selection.ids].filter((id) => id !== note.id), note.id] : [note.id]);
  viewport.reveal(note.onset_beats, note.pitch);
}

const firstFrom = (beats, notes) => notes.find((note) => note.onset_beats >= beats - EARLY_BEATS) ?? notes.at(-1);

/** To the next note of the part, or with -1 the one before. With nothing selected, to the one at the cursor. */
export function stepNote(direction, extending) {
  const { latest } = selection;
  const own = project.after.notes.filter((note) => (latest ? note.part === latest.part : selection.reaches(note)));
  if (!latest) return select(firstFrom(player.beats, own));
  own.sort((a, b) => direction * order(a, b));
  select(
    own.find((note) => direction * order(note, latest) > 0),
    extending,
  );
}

export function stepBar(direction) {
  const { timeline } = project.shown;
  const index =
    direction > 0 ? timeline.barIndex(player.beats) + 1 : timeline.barIndex(player.beats - (player.playing ? 1 : 0.01));
  moveCursor(timeline.bars[index]?.onset_beats ?? project.endBeats);
}

/** Through each part, and then all of them. A selection goes along, to the new part's note at that place. */
export function stepPart(direction) {
  const [count, { latest }] = [project.parts.length + 1, selection];
  const part = ((selection.part ?? count - 1) + direction + count) % count;
  selection.focus(part === count - 1 ? null : part);
  if (!latest || selection.ids.size) return;
  select(
    firstFrom(
      latest.onset_beats,
      project.after.notes.filter((note) => note.part === part),
    ),
  );
}

/** After the selected note, or else at the cursor. */
export function addNote() {
  const [{ latest }, { timeline }] = [selection, project.after];
  const beats = timeline.snap(latest?.offset_beats ?? player.beats, options.snapBeats);
  const own = project.after.notes.filter((note) => selection.reaches(note));
  add(newNote(beats, Math.round((latest ?? firstFrom(beats, own))?.pitch ?? 69), latest?.part));
}
