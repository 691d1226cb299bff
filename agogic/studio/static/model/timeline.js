// Beats, bars and seconds. The page lays all out in beats, so a drawn tempo moves nothing on it.

import { bisect, extendLine } from "./numbers.js";

export class Timeline {
  #pulse;
  #takeS;
  #heardS;

  /** `warp` is the drawn tempo, as how much later than in the take each moment comes. */
  constructor({ pulse, bars }, warp = { take_s: [0], delay_s: [0] }) {
    this.bars = bars;
    const later = bars.slice(1).filter((bar) => bar.starts_movement);
    this.movementsBeats = later.length ? [bars[0], ...later].map((bar) => bar.onset_beats) : [];
    this.#pulse = pulse;
    this.#takeS = [warp.take_s[0] - 1, ...warp.take_s, warp.take_s.at(-1) + 1];
    const delaysS = [warp.delay_s[0], ...warp.delay_s, warp.delay_s.at(-1)];
    this.#heardS = this.#takeS.map((seconds, k) => seconds + delaysS[k]);
  }

  get barsEndBeats() {
    return this.bars.at(-1).onset_beats + this.bars.at(-1).duration_beats;
  }

  secondsAt(beats) {
    return extendLine(extendLine(beats, this.#pulse.beats, this.#pulse.seconds), this.#takeS, this.#heardS);
  }

  beatsAt(seconds) {
    return extendLine(extendLine(seconds, this.#heardS, this.#takeS), this.#pulse.seconds, this.#pulse.beats);
  }

  qpm(fromBeats, toBeats) {
    return (60 * (toBeats - fromBeats)) / (this.secondsAt(toBeats) - this.secondsAt(fromBeats));
  }

  barIndex(beats) {
    return Math.max(
      bisect(this.bars, beats + 1e-4, (bar) => bar.onset_beats),
      0,
    );
  }

  /** The movement from 1, or 0 if there are none; the printed bar number; and the beat of its signature from 1. */
  place(beats) {
    const bar = this.bars[this.barIndex(beats)];
    const quarters = Math.max(beats - bar.onset_beats, 0) + bar.pickup_beats;
    return {
      movement: bisect(this.movementsBeats, bar.onset_beats) + 1,
      bar: bar.number,
      beat: 1 + (quarters * bar.meter[1]) / 4,
    };
  }

  /** The nearest multiple of `stepBeats` in its bar; or, with Math.floor, the last. */
  snap(beats, stepBeats, round = Math.round) {
    const bar = this.bars[this.barIndex(beats)];
    const downbeat = bar.onset_beats - bar.pickup_beats;
    return stepBeats ? downbeat + stepBeats * round((beats - downbeat) / stepBeats) : beats;
  }
}
