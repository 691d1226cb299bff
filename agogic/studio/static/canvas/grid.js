// Bar lines, beats and the loop, behind the roll and its lanes.

import { player } from "../audio/player.js";
import { project } from "../model/project.js";
import { viewport } from "../model/viewport.js";
import { colours, fill } from "./surface.js";

const BEAT_LINE_PX = 14; // nearer than this, beats get no lines
const BAR_LINE_PX = 28;

/** The bars on the screen: every one, or every 2nd, 4th and so on, so that they are `apartPx` apart. */
export function barsShown(apartPx) {
  const { timeline } = project.shown;
  const barPx = (viewport.beatPx * timeline.barsEndBeats) / timeline.bars.length;
  const every = 2 ** Math.max(Math.ceil(Math.log2(apartPx / barPx)), 0);
  const skipped = timeline.bars[0].pickup_beats && every > 1 ? 1 : 0;
  const [first, last] = [viewport.leftBeats, viewport.rightBeats].map((beats) => timeline.barIndex(beats));
  return timeline.bars.slice(first, last + 1).filter((_, k) => (first + k - skipped) % every === 0);
}

/** [x, beat of the signature from 1] of each beat on the screen but the downbeats, if there is room for them. */
export function beatsShown() {
  if (viewport.beatPx < BEAT_LINE_PX / 2) return [];
  return barsShown(0).flatMap((bar) => {
    const [count, unit] = [bar.meter[0], 4 / bar.meter[1]];
    const every = unit * viewport.beatPx >= BEAT_LINE_PX ? 1 : count % 3 ? 2 : 3;
    const beats = [];
    for (let k = every; k < count && every * unit * viewport.beatPx >= BEAT_LINE_PX; k += every) {
      const at = k * unit - bar.pickup_beats;
      if (at > 0 && at < bar.duration_beats) beats.push([viewport.x(bar.onset_beats + at), k + 1]);
    }
    return beats;
  });
}

export function paintGrid(pen, height) {
  const rule = (colour, x, alpha) => fill(pen, colour, Math.round(x), 0, 1, height, alpha);
  for (const [x] of beatsShown()) rule(colours.rule, x, 0.7);
  for (const bar of barsShown(BAR_LINE_PX)) rule(colours.line, viewport.x(bar.onset_beats), 0.8);
  for (const beats of project.shown.timeline.movementsBeats.slice(1)) rule(colours.warm, viewport.x(beats), 0.5);
  rule(colours.line, viewport.x(project.shown.timeline.barsEndBeats), 1);
  if (player.looping) paintSpan(pen, player.loop, colours.accent, 0, height, 0.07);
}

export function paintSpan(pen, [from, to], colour, y, height, alpha) {
  fill(pen, colour, viewport.x(from), y, (to - from) * viewport.beatPx, height, alpha);
}
