// Plays blocks end to end from one frame on, round a loop if there is one, and fetches a little ahead.

import { FADE_S, LEAD_S, Voice, onSample } from "/shared/voice.js";
import { report } from "../model/events.js";
import { BLOCK_FRAMES, SAMPLE_RATE } from "./blocks.js";

const AHEAD_S = 3;
const POLL_MS = 50;

const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));

export class Stream {
  #context;
  #loopFrame; // where it goes back to from #endFrame, or null if it ends there
  #endFrame;
  #scheduled = []; // { voice, atS, frame, frames, limitedDb } for the block that is sounding, and those to come
  #fadesS = new Map(); // by voice
  #stopped = false;

  constructor(context, blocks, endFrame, loopFrame = null) {
    this.blocks = blocks;
    this.#context = context;
    this.#endFrame = endFrame;
    this.#loopFrame = loopFrame;
  }

  /** Begin with a block that is already here. Resolves to whether the end was reached, or it was stopped. */
  async play(block, frame, atS) {
    let voice = null;
    while (!this.#stopped) {
      if (atS < this.#context.currentTime) {
        [voice, atS] = [null, onSample(this.#context, this.#context.currentTime + LEAD_S)]; // it came late
      }
      voice ??= new Voice(this.#context, atS);
      const frames = Math.max(Math.min(block.firstFrame + BLOCK_FRAMES, this.#endFrame) - frame, 0);
      voice.add(block.buffer, atS, (frame - block.firstFrame) / SAMPLE_RATE);
      this.#scheduled.push({ voice, atS, frame, frames, limitedDb: block.limitedDb });
      [frame, atS] = [frame + frames, atS + frames / SAMPLE_RATE];
      if (frame >= this.#endFrame) {
        this.#fade(voice, atS);
        if (this.#loopFrame === null) return this.#waitUntil(atS);
        [voice, frame] = [null, this.#loopFrame];
      }
      if (await this.#waitUntil(atS - AHEAD_S)) block = await this.blocks.at(frame).catch(report);
      if (!block?.buffer) return false;
    }
    return false;
  }

  stop(atS) {
    this.#stopped = true;
    for (const { voice } of this.#scheduled) this.#fade(voice, atS);
  }

  /** What sounds at a time on the context's clock. While a block is late, the place stands still. */
  at(timeS) {
    const { atS, frame, frames, limitedDb } =
      this.#scheduled.findLast((each) => each.atS <= timeS) ?? this.#scheduled[0];
    return { frame: frame + Math.min(Math.max(Math.round((timeS - atS) * SAMPLE_RATE), 0), frames), limitedDb };
  }

  #fade(voice, atS) {
    if (atS + FADE_S > (this.#fadesS.get(voice) ?? Infinity)) return;
    this.#fadesS.set(voice, atS);
    voice.stop(atS);
  }

  async #waitUntil(timeS) {
    while (!this.#stopped && this.#context.currentTime < timeS) await pause();
    while (this.#scheduled[1]?.atS < this.#context.currentTime - 1) {
      const { voice } = this.#scheduled.shift();
      if (voice !== this.#scheduled[0].voice) this.#fadesS.delete(voice);
    }
    return !this.#stopped;
  }
}
