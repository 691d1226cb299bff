// A strip for each part: who plays it, and its place in the mix.

import { onTheme, partColour } from "../canvas/surface.js";
import { isBusy, send } from "../model/commands.js";
import { on } from "../model/events.js";
import { styleName } from "../model/names.js";
import { project } from "../model/project.js";
import { selection } from "../model/selection.js";
import { studio } from "../model/server.js";
import { byId, element, setPressed } from "./elements.js";
import { slider } from "./slider.js";

let strips = [];

const change = (label, index, values, gesture) => send(label, () => ({ kind: "part", index, ...values }), gesture);

/** `key` is "mute" or "solo". */
export const toggle = (key, index) => send(key, () => ({ kind: "part", index, [key]: !project.parts[index][key] }));

function menu(name, key, index, choices, read) {
  const made = element(
    "select",
    { ariaLabel: `${name} ${key}` },
    ...choices.map(([value, text]) => new Option(text, value)),
  );
  made.addEventListener("change", () => change(key, index, { [key]: read(made.value) }));
  return made;
}

function strip({ name }, index) {
  const button = (text, properties, onclick) => element("button", { type: "button", onclick, ...properties }, text);
  const focus = button(name, { className: "name", title: `${name}: work on this part alone (P)` }, () =>
    selection.focus(selection.part === index ? null : index),
  );
  const mute = button("M", { className: "mute", ariaLabel: `${name} mute`, title: "Mute (M)" }, () =>
    toggle("mute", index),
  );
  const solo = button("S", { className: "solo", ariaLabel: `${name} solo`, title: "Solo (S)" }, () =>
    toggle("solo", index),
  );
  const counts = Array.from({ length: studio.max_players }, (_, k) => [k + 1, k ? `${k + 1} players` : "1 player"]);
  const style = menu(
    name,
    "style",
    index,
    studio.styles.map((each) => [each, styleName(each)]),
    String,
  );
  const players = menu(name, "players", index, counts, Number);
  const level = slider({
    label: "Level",
    name: `${name} level`,
    unit: "dB",
    range: [-24, 12],
    limits: [-60, 12],
    step: 0.5,
    usual: 0,
    change: (gain_db, gesture) => change("level", index, { gain_db }, gesture),
  });
  const pan = slider({
    label: "Pan",
    name: `${name} pan`,
    unit: "%",
    range: [-100, 100],
    step: 1,
    usual: 0,
    change: (percent, gesture) => change("pan", index, { pan: percent / 100 }, gesture),
  });
  const row = (...children) => element("div", { className: "row" }, ...children);
  const made = element("li", { className: "part" }, row(focus, mute, solo), row(style, players), level, pan);

  made.show = () => {
    const part = project.parts[index];
    made.style.setProperty("--part", partColour(index));
    made.classList.toggle("silent", !project.isHeard(index));
    setPressed(focus, selection.part === index);
    setPressed(mute, part.mute);
    setPressed(solo, part.solo);
    if (!isBusy()) [style.value, players.value] = [part.style, part.players];
    players.disabled = part.struck;
    level.show(part.gain_db);
    pan.show(100 * part.pan);
  };
  return made;
}

function show() {
  const names = JSON.stringify(project.parts?.map((part) => part.name) ?? []);
  if (strips.names !== names) {
    strips = Object.assign(project.parts?.map(strip) ?? [], { names });
    byId("parts").replaceChildren(...strips);
  }
  for (const each of strips) each.show();
  byId("dynamics-scope").textContent = project.parts?.[selection.part]?.name ?? "All parts";
}

on("project selection busy", show);
onTheme(show);
