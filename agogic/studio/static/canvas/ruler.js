// Bar numbers. A click moves the cursor, and a drag sets the loop.

import { player } from "../audio/player.js";
import { roman } from "../model/names.js";
import { options } from "../model/note_edits.js";
import { clamp } from "../model/numbers.js";
import { project } from "../model/project.js";
import { viewport } from "../model/viewport.js";
import { barsShown, beatsShown, paintSpan } from "./grid.js";
import { onDrag, onWheel } from "./pointer.js";
import { colours, fill, label, surface } from "./surface.js";

const NUMBERS_APART_PX = 44;
const NUMBERED_BEAT_PX = 110;
const EDGE_PX = 6; // of the loop, by which it is dragged
const FINE_BEAT_PX = 120; // from this zoom on, a loop snaps to less than a beat

const canvas = document.getElementById("ruler");
let dragged = null; // the loop as the pointer has it

const redraw = surface(canvas, "project viewport loop", (pen, width, height) => {
  const loop = dragged ?? player.loop;
  if (loop) {
    const colour = dragged || player.looping ? colours.accent : colours.faint;
    paintSpan(pen, loop, colour, 0, height, 0.2);
    paintSpan(pen, loop, colour, 0, 3, 1);
  }
  for (const [x, beat] of beatsShown()) {
    fill(pen, colours.line, Math.round(x), height - 5, 1, 5);
    if (viewport.beatPx >= NUMBERED_BEAT_PX) label(pen, colours.faint, `·${beat}`, x + 3, height / 2 + 1);
  }
  const movementsX = project.shown.timeline.movementsBeats.map((beats) => Math.round(viewport.x(beats)));
  for (const bar of barsShown(NUMBERS_APART_PX)) {
    const [x, barPx] = [Math.round(viewport.x(bar.onset_beats)), bar.duration_beats * viewport.beatPx];
    fill(pen, colours.line, x, 7, 1, height);
    const labelX = x < 0 && x + barPx > NUMBERS_APART_PX ? 5 : x + 5;
    const isHidden = movementsX.some((start) => Math.abs(x - start) < NUMBERS_APART_PX - 14);
    if (!bar.pickup_beats && !isHidden) label(pen, colours.ink, bar.number, labelX, height / 2 + 1);
  }
  movementsX.forEach((x, k) => {
    fill(pen, colours.warm, x, 0, 1, height);
    label(pen, colours.warm, roman(k + 1), x + 5, height / 2 + 1);
  });
});

function snapped(x, stepBeats) {
  return clamp(project.shown.timeline.snap(viewport.beatsAt(x), stepBeats), project.startBeats, project.endBeats);
}

onWheel(canvas);
onDrag(canvas, (start) => {
  const stepBeats = viewport.beatPx < FINE_BEAT_PX ? 1 : 0.25;
  const edge = player.loop?.findIndex((beats) => Math.abs(viewport.x(beats) - start.x) < EDGE_PX) ?? -1;
  const fixed = edge < 0 ? snapped(start.x, stepBeats) : player.loop[1 - edge];
  return {
    click: () => player.seek(snapped(start.x, options.snapBeats)),
    move({ x }) {
      dragged = [fixed, snapped(x, stepBeats)].sort((a, b) => a - b);
      redraw();
    },
    drop: () => player.setLoop(dragged[0] < dragged[1] ? dragged : null),
    end: () => ((dragged = null), redraw()),
  };
});
