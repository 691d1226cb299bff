// The settings of the whole piece.

import { isBusy, send } from "../model/commands.js";
import { on } from "../model/events.js";
import { project } from "../model/project.js";
import { byId, onClick, setPressed } from "./elements.js";
import { slider } from "./slider.js";

const change = (label, values, gesture) => send(label, () => ({ kind: "piece", ...values() }), gesture);

const setting = (key, options) => [
  key,
  slider({
    ...options,
    change: (value, gesture) => change(options.label.toLowerCase(), () => ({ [key]: value }), gesture),
  }),
];

const sliders = [
  setting("tempo", {
    label: "Tempo",
    unit: "♩",
    range: [20, 240],
    limits: [1, 2000],
    step: 1,
    live: false,
    title: "The first tempo, in quarter notes a minute. Later ones keep their proportion.",
  }),
  setting("expression", {
    label: "Expression",
    unit: "×",
    range: [0, 2],
    limits: [0, 4],
    step: 0.05,
    usual: 1,
    live: false,
    title: "All that the players add. At 0 they play the page exactly.",
  }),
  setting("gain_db", { label: "Volume", unit: "dB", range: [-24, 12], limits: [-60, 12], step: 0.5, usual: 0 }),
];

export const anotherTake = () => change("another take", () => ({ seed: project.piece.seed + 1 }));

byId("piece-sliders").append(...sliders.map(([, row]) => row));
byId("room").addEventListener("change", ({ target: { value } }) => change("room", () => ({ room: value })));
onClick({ grid: () => change("grid", () => ({ grid: !project.piece.grid })), "another-take": anotherTake });

on("project busy", () => {
  for (const [key, row] of sliders) row.show(project.piece[key]);
  if (!isBusy()) byId("room").value = project.piece.room;
  setPressed(byId("grid"), project.piece.grid);
  byId("take").textContent = `Take ${project.piece.seed + 1}`;
});
