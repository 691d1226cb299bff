// A curve under the roll, with a value for each cell of time, that can be drawn over.

import { on } from "../model/events.js";
import { CELL_BEATS, cellOf, middleOf } from "../model/levels.js";
import { clamp, mean } from "../model/numbers.js";
import { project } from "../model/project.js";
import { viewport } from "../model/viewport.js";
import { paintGrid } from "./grid.js";
import { onDrag, onWheel } from "./pointer.js";
import { colours, fill, label, stroke, surface } from "./surface.js";

const MARGIN_PX = 9;
const POINT_PX = 3; // nearer cells are shown by their mean
const MAX_SAMPLED_CELLS = 8; // for such a mean
const BRIDGED_BEATS = 4; // a longer gap breaks the line
const OVERSHOOT = 0.3; // of the lane's height: the pointer counts so far beyond it

/** The points of a curve on the screen. `valueOf(cell)` is undefined where it has none. */
function trace(valueOf, y) {
  const step = 2 ** Math.max(Math.ceil(Math.log2(POINT_PX / (CELL_BEATS * viewport.beatPx))), 0);
  const from = Math.max(viewport.leftBeats - BRIDGED_BEATS, project.startBeats);
  const to = Math.min(viewport.rightBeats + BRIDGED_BEATS, project.endBeats - CELL_BEATS / 2);
  const points = [];
  for (let cell = step * Math.floor(cellOf(from) / step), last = cell; cell <= cellOf(to); cell += step) {
    const values = [];
    for (let k = 0; k < step; k += Math.max(step / MAX_SAMPLED_CELLS, 1)) values.push(valueOf(cell + k));
    const known = values.filter((value) => value !== undefined);
    if (!known.length) continue;
    if ((cell - last - step) * CELL_BEATS > BRIDGED_BEATS) points.push(null);
    points.push([viewport.x(middleOf(cell + (step - 1) / 2)), y(mean(known))]);
    last = cell;
  }
  return points;
}

function paintArea(pen, colour, points, height) {
  pen.beginPath();
  points.forEach((point, k) => {
    if (!point) return;
    if (!points[k - 1]) pen.moveTo(point[0], height);
    pen.lineTo(...point);
    if (!points[k + 1]) pen.lineTo(point[0], height);
  });
  Object.assign(pen, { fillStyle: colour, globalAlpha: 0.12 }).fill();
  stroke(pen, colour, 1.75, points);
}

/**
 * `describe()` returns { range, ticks, colour, before(cell), after(cell), text(value) }, and is called again
 * after any of `events`. `commit(drawn, erasing)` is given a Map from cells to values.
 */
export function lane(name, events, describe, commit) {
  const [canvas, axis] = [name, `${name}-axis`].map((id) => document.getElementById(id));
  let [described, drawn, erasing, tip] = [null, new Map(), false, null];
  on(events, () => (described = null));
  const curve = () => (described ??= describe());
  const innerPx = () => canvas.clientHeight - 2 * MARGIN_PX;
  const scale = () => {
    const [[lowest, highest], px] = [curve().range, innerPx()];
    return (value) => MARGIN_PX + clamp((highest - value) / (highest - lowest), -0.05, 1.05) * px;
  };
  const valueAt = (y) => {
    const [lowest, highest] = curve().range;
    return highest - clamp((y - MARGIN_PX) / innerPx(), -OVERSHOOT, 1 + OVERSHOOT) * (highest - lowest);
  };

  surface(axis, events, (pen, width) => {
    for (const [value, text] of curve().ticks) label(pen, colours.faint, text, width - 6, scale()(value), "right");
  });

  const redraw = surface(canvas, `${events} viewport loop`, (pen, width, height) => {
    const [{ ticks, colour, before, after, text }, y] = [curve(), scale()];
    const now = (cell) => (drawn.has(cell) ? (erasing ? before(cell) : drawn.get(cell)) : after(cell));
    for (const [value] of ticks) fill(pen, colours.rule, 0, Math.round(y(value)), width, 1, 0.6);
    paintGrid(pen, height);
    if (project.hasEdits || drawn.size) stroke(pen, colours.faint, 1, trace(before, y), 0.6);
    paintArea(pen, colour, trace(project.showsBefore ? before : now, y), height);
    if (tip && !erasing) label(pen, colours.ink, text(valueAt(tip.y)), tip.x + 12, clamp(tip.y - 10, 8, height - 8));
  });

  onWheel(canvas);
  onDrag(canvas, (start, down) => {
    const pointAt = ({ x, y }) => {
      const beats = clamp(viewport.beatsAt(x), project.startBeats, project.endBeats);
      return { cell: cellOf(beats), value: valueAt(y) };
    };
    const [first, own] = [pointAt(start), (drawn = new Map())];
    let last = first;
    erasing = down.altKey;
    if (project.showsBefore) project.showBefore(false);
    return {
      move(point, event) {
        if (event.shiftKey) own.clear();
        const [from, to] = [event.shiftKey ? first : last, pointAt(point)];
        const cells = Math.abs(to.cell - from.cell);
        for (let k = 0; k <= cells; k++) {
          const value = cells ? from.value + ((to.value - from.value) * k) / cells : to.value;
          own.set(from.cell + k * Math.sign(to.cell - from.cell), value);
        }
        [last, tip] = [to, point];
        redraw();
      },
      drop: () => commit(own, erasing),
      end() {
        if (drawn === own) [drawn, tip] = [new Map(), null];
        redraw();
      },
    };
  });
}
