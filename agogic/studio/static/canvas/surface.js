// A canvas that is redrawn at most once a frame, in CSS pixels and in the theme's colours.

import { on } from "../model/events.js";
import { project } from "../model/project.js";

const COLOUR_NAMES = [
  "page",
  "card",
  "ink",
  "faint",
  "line",
  "rule",
  "accent",
  "shade",
  "key",
  "black",
  "warm",
  "tint",
];
const PART_HUES = [205, 28, 150, 335, 265, 52, 180, 5, 100, 300];
const dark = matchMedia("(prefers-color-scheme: dark)");

export const colours = {};

export function partColour(index) {
  const hue = (PART_HUES[index % PART_HUES.length] + 13 * Math.floor(index / PART_HUES.length)) % 360;
  return `hsl(${hue} ${colours.tint})`;
}

function readColours() {
  const style = getComputedStyle(document.documentElement);
  for (const name of COLOUR_NAMES) colours[name] = style.getPropertyValue(`--${name}`);
}

export function onTheme(listener) {
  dark.addEventListener("change", listener);
}

readColours();
onTheme(readColours);

/** `paint(pen, width, height)` is called after any of `events`. Returns a function that asks for it too. */
export function surface(canvas, events, paint) {
  let asked = false;
  const draw = () => {
    asked = false;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!project.name || !width) return;
    const size = [width, height].map((px) => Math.round(px * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const pen = canvas.getContext("2d", { alpha: false });
    pen.save();
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    pen.lineJoin = "round";
    fill(pen, colours.card, 0, 0, width, height);
    paint(pen, width, height);
    pen.restore();
  };
  const redraw = () => {
    if (!asked) requestAnimationFrame(draw);
    asked = true;
  };
  on(events, redraw);
  onTheme(redraw);
  new ResizeObserver(redraw).observe(canvas);
  return redraw;
}

export function fill(pen, colour, x, y, width, height, alpha = 1) {
  pen.fillStyle = colour;
  pen.globalAlpha = alpha;
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

/** A line through [x, y] points, with a break at each null. */
export function stroke(pen, colour, widthPx, points, alpha = 1) {
  pen.beginPath();
  points.forEach((point, k) => point && (points[k - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
  Object.assign(pen, { strokeStyle: colour, lineWidth: widthPx, globalAlpha: alpha });
  pen.stroke();
  pen.globalAlpha = 1;
}

export function label(pen, colour, text, x, y, align = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}
