// The tempo, in octaves of quarter notes a minute, so that twice as fast is always as far.

import { send } from "../model/commands.js";
import { CELL_BEATS } from "../model/levels.js";
import { clamp } from "../model/numbers.js";
import { project } from "../model/project.js";
import { lane } from "./lane.js";
import { colours } from "./surface.js";

const SAMPLES = 400; // of the take, to find its range
const ROOM_OCTAVES = 0.4; // to draw in, above and below
const TICKS = 3;

const octavesOf = (timeline) => (cell) => Math.log2(timeline.qpm(cell * CELL_BEATS, (cell + 1) * CELL_BEATS));

/** It leaves out the take's holds, which would flatten all the rest. */
function rangeOf(before) {
  const cells = project.endBeats / CELL_BEATS;
  const taken = Array.from({ length: SAMPLES }, (_, k) => before(Math.floor((k * cells) / SAMPLES))).sort(
    (a, b) => a - b,
  );
  let [lowest, highest] = [taken[SAMPLES / 10] - ROOM_OCTAVES, taken[SAMPLES - SAMPLES / 20] + ROOM_OCTAVES];
  for (const octaves of Object.values(project.drawn_qpm).map(Math.log2)) {
    [lowest, highest] = [Math.min(lowest, octaves), Math.max(highest, octaves)];
  }
  return [lowest, highest];
}

function describe() {
  const [before, after] = [project.before, project.after].map(({ timeline }) => octavesOf(timeline));
  const [lowest, highest] = rangeOf(before);
  const ticks = Array.from({ length: TICKS }, (_, k) => {
    const qpm = 2 ** (lowest + ((k + 0.5) * (highest - lowest)) / TICKS);
    const rounded = qpm < 30 ? Math.ceil(qpm) : 5 * Math.round(qpm / 5);
    return [Math.log2(rounded), rounded];
  });
  const text = (octaves) => `♩ = ${Math.round(2 ** octaves)}`;
  return { range: [lowest, highest], ticks, colour: colours.accent, before, after, text };
}

lane("tempo-lane", "project", describe, (drawn, erasing) => {
  const cells = [...drawn].map(([cell, octaves]) => [cell, erasing ? null : +clamp(2 ** octaves, 1, 2000).toFixed(2)]);
  return send(erasing ? "erase tempo" : "draw tempo", () => ({ kind: "tempo", drawn_qpm: Object.fromEntries(cells) }));
});

export function resetTempo() {
  const erased = () => Object.fromEntries(Object.keys(project.drawn_qpm).map((cell) => [cell, null]));
  return send("reset tempo", () => ({ kind: "tempo", drawn_qpm: erased() }));
}
