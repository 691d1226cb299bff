// The selected notes' values. Several notes show their mean, and keep their differences when it is changed.

import { isBusy } from "../model/commands.js";
import { on } from "../model/events.js";
import { LEVEL_RANGE_DB, addToSwell, canSwell } from "../model/levels.js";
import { pitchName } from "../model/names.js";
import * as edits from "../model/note_edits.js";
import { clamp, curveAt, mean } from "../model/numbers.js";
import { project } from "../model/project.js";
import { selection, spanOf } from "../model/selection.js";
import { byId, onClick, setPressed } from "./elements.js";
import { slider } from "./slider.js";

export const TEMPO_STEP = 1.05;

const secondsAt = (beats) => project.after.timeline.secondsAt(beats);
const later = (beats, ms) => project.after.timeline.beatsAt(secondsAt(beats) + ms / 1000);
const swellAt = (note, place) => curveAt(note.swell_db, place);
const isSustained = (note) => !project.parts[note.part].struck;

/** `read(note)` is a note's value; `add(note, by, value)` its values once the mean is `by` higher, at `value`. */
const FIELDS = {
  "time-fields": [
    {
      label: "Timing",
      unit: "ms",
      range: [-150, 150],
      limits: [-60000, 60000],
      step: 1,
      usual: 0,
      title: "How long after its written place it begins",
      read: (note) => 1000 * (secondsAt(note.onset_beats) - secondsAt(note.written_beats ?? note.onset_beats)),
      add: (note, ms) => ({ onset_beats: later(note.onset_beats, ms), offset_beats: later(note.offset_beats, ms) }),
    },
    {
      label: "Length",
      unit: "♩",
      range: [0.05, 4],
      limits: [0.02, 400],
      step: 0.01,
      title: "In quarter notes. Several notes keep their proportions.",
      read: (note) => note.offset_beats - note.onset_beats,
      add: (note, by, beats) => edits.endMoved(((note.offset_beats - note.onset_beats) * by) / (beats - by))()(note),
    },
    {
      label: "Pitch",
      range: [21, 108],
      limits: [0, 127],
      step: 1,
      title: "The MIDI number: 60 is middle C",
      read: (note) => note.pitch,
      add: (note, semitones) => ({ pitch: clamp(note.pitch + Math.round(semitones), 0, 127) }),
    },
    {
      label: "Tuning",
      unit: "ct",
      range: [-50, 50],
      limits: [-100, 100],
      step: 1,
      usual: 0,
      read: (note) => note.tuning_cents,
      add: (note, cents) => ({ tuning_cents: clamp(note.tuning_cents + cents, -100, 100) }),
    },
  ],
  "level-fields": [
    {
      label: "Level",
      unit: "dB",
      range: [-24, 16],
      limits: LEVEL_RANGE_DB,
      step: 0.1,
      usual: 0,
      title: "From mezzo-forte. A dynamic step is 4 dB, and the tone follows.",
      read: (note) => note.level_db,
      add: (note, db) => edits.louder(db)()(note),
    },
    {
      label: "Swell",
      unit: "dB",
      range: [-18, 18],
      step: 0.1,
      usual: 0,
      applies: canSwell,
      title: "How much louder it ends than it begins",
      read: (note) => swellAt(note, 1) - swellAt(note, 0),
      add: (note, db) => ({
        swell_db: addToSwell(note, [
          [0, -db / 2],
          [1, db / 2],
        ]),
      }),
    },
    {
      label: "Arch",
      unit: "dB",
      range: [-18, 18],
      step: 0.1,
      usual: 0,
      applies: canSwell,
      title: "How much louder its middle is than its ends",
      read: (note) => swellAt(note, 0.5) - (swellAt(note, 0) + swellAt(note, 1)) / 2,
      add: (note, db) => ({
        swell_db: addToSwell(note, [
          [0, -db / 2],
          [0.25, db / 4],
          [0.5, db / 2],
          [0.75, db / 4],
          [1, -db / 2],
        ]),
      }),
    },
  ],
  // These are set, so that all the notes get the one value.
  "tone-fields": [
    {
      label: "Vibrato",
      unit: "×",
      range: [0, 3],
      limits: [0, 4],
      step: 0.05,
      usual: 1,
      applies: canSwell,
      title: "Times the style's own depth",
      read: (note) => note.vibrato,
      add: (note, by, vibrato) => ({ vibrato }),
    },
    {
      label: "Character",
      range: [-1, 1],
      step: 0.05,
      usual: 0,
      applies: canSwell,
      title: "From -1, dolce, through 0.5, marcato, to 1, feroce",
      read: (note) => note.character,
      add: (note, by, character) => ({ character }),
    },
  ],
};

function field({ read, add, applies = () => true, ...options }) {
  const plan = (value) => (notes) => {
    const by = value - mean(notes.filter(applies).map(read));
    return (note) => (applies(note) ? add(note, by, value) : null);
  };
  const change = (value, gesture) => edits.shape(options.label.toLowerCase(), plan(value), gesture);
  const row = slider({ ...options, change });
  return { row, show: (notes) => row.show(notes.some(applies) ? mean(notes.filter(applies).map(read)) : null) };
}

const fields = Object.entries(FIELDS).flatMap(([id, group]) => {
  const made = group.map(field);
  byId(id).append(...made.map(({ row }) => row));
  return made;
});

function describe(notes) {
  const { timeline } = project.after;
  const parts = [...new Set(notes.map((note) => project.parts[note.part].name))];
  const who = parts.length > 1 ? `${parts.length} parts` : parts[0];
  if (notes.length === 1) {
    const [{ written_beats: written, onset_beats: onset, pitch }] = notes;
    const { bar, beat } = timeline.place(Math.abs(onset - written) < 0.2 ? written : onset);
    return [pitchName(pitch), `${who} · ${bar ? `bar ${bar}` : "pickup"}, beat ${+beat.toFixed(2)}`];
  }
  const [from, to] = spanOf(notes);
  const [first, last] = [from + 0.2, Math.max(to, from + 0.4) - 0.2].map((beats) => timeline.place(beats).bar);
  return [
    `${notes.length.toLocaleString("en")} notes`,
    `${who} · ${first === last ? `bar ${first}` : `bars ${first}–${last}`}`,
  ];
}

const strokes = [...byId("strokes").children];
for (const button of strokes)
  button.addEventListener("click", () => edits.shape("stroke", edits.withStroke(button.value)));

const tightness = slider({
  label: "Tighten by",
  unit: "%",
  range: [0, 100],
  step: 5,
  change: (percent) => (edits.options.tightness = percent / 100),
});
byId("tightness").append(tightness);

onClick({
  crescendo: () => edits.shape("crescendo", edits.hairpin(1)),
  diminuendo: () => edits.shape("diminuendo", edits.hairpin(-1)),
  slower: () => edits.changeTempo(1 / TEMPO_STEP),
  faster: () => edits.changeTempo(TEMPO_STEP),
  tighten: edits.tighten,
  retake: edits.retake,
  revert: edits.revert,
  delete: edits.remove,
});

on("project selection busy", () => {
  const { notes } = selection;
  [byId("hints").hidden, byId("selected").hidden] = [notes.length > 0, !notes.length];
  [byId("selected-what").textContent, byId("selected-where").textContent] = notes.length
    ? describe(notes)
    : ["No notes selected", ""];
  if (!notes.length) return;
  for (const { show } of fields) show(notes);
  tightness.show(100 * edits.options.tightness);
  for (const button of strokes) {
    setPressed(
      button,
      notes.every((note) => note.stroke === button.value),
    );
    const can = { slurred: isSustained, pizzicato: (note) => project.parts[note.part].plucks }[button.value];
    button.disabled = Boolean(can) && !notes.some(can);
  }
  if (!isBusy()) byId("revert").disabled = !notes.some((note) => note.edited);
});
