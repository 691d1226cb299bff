// One version of one revision of the project, as blocks of audio that are fetched when they are first wanted.

import { project } from "../model/project.js";
import { request, studio } from "../model/server.js";

export const BLOCK_FRAMES = studio.block_frames;
export const SAMPLE_RATE = studio.sample_rate;
const KEPT_BLOCKS = 80; // two minutes, in 40 MB
const TAIL_S = 3; // after the take's last note; the server gives the edited version's own

export class Blocks {
  #path = `${project.path}/${project.shown.name}`;
  #revision = project.revision;
  #shown = project.shown;
  #fetched = new Map();
  timeline = project.shown.timeline;
  endFrame = project.showsBefore ? this.frameAt(project.before.lastBeats) + TAIL_S * SAMPLE_RATE : project.frames;

  get current() {
    return this.#revision === project.revision && this.#shown === project.shown;
  }

  frameAt(beats) {
    return Math.max(Math.round(this.timeline.secondsAt(beats) * SAMPLE_RATE), 0);
  }

  beatsAt(frame) {
    return this.timeline.beatsAt(frame / SAMPLE_RATE);
  }

  /** The block that holds a frame: { buffer, firstFrame, limitedDb }. */
  at(frame) {
    const index = Math.floor(frame / BLOCK_FRAMES);
    if (!this.#fetched.has(index)) {
      if (this.#fetched.size >= KEPT_BLOCKS) this.#fetched.delete(this.#fetched.keys().next().value);
      this.#fetched.set(index, this.#fetch(index));
      this.#fetched.get(index).catch(() => this.#fetched.delete(index));
    }
    return this.#fetched.get(index);
  }

  async #fetch(index) {
    const response = await request(`${this.#path}/${index}`);
    const samples = new Float32Array(await response.arrayBuffer());
    const buffer = new AudioBuffer({ length: BLOCK_FRAMES, numberOfChannels: 2, sampleRate: SAMPLE_RATE });
    buffer.copyToChannel(samples.subarray(0, BLOCK_FRAMES), 0);
    buffer.copyToChannel(samples.subarray(BLOCK_FRAMES), 1);
    return { buffer, firstFrame: index * BLOCK_FRAMES, limitedDb: +response.headers.get("Limited-Db") };
  }
}
