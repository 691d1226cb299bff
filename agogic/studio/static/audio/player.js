// The transport. After any change the old sound goes on until the new one is here, and then hands over in place.

import { LEAD_S, onSample } from "/shared/voice.js";
import { emit, on, report } from "../model/events.js";
import { clamp } from "../model/numbers.js";
import { project } from "../model/project.js";
import { BLOCK_FRAMES, Blocks, SAMPLE_RATE } from "./blocks.js";
import { Stream } from "./stream.js";

const SPARE_FRAMES = SAMPLE_RATE / 4; // with less of a block left, the next is fetched before playing begins
const AROUND_S = [0.03, 0.25]; // an audition begins a little early, and lets its last note ring
const EARLY_S = 0.03; // so does a loop, since a player may be ahead of the beat

class Player {
  context = new AudioContext({ sampleRate: SAMPLE_RATE });
  playing = false; // an audition does not count
  loop = null; // [first, last] in beats
  looping = false;
  #cursorBeats = 0;
  #blocks = null;
  #stream = null; // what is sounding
  #leads = false; // the stream's place is the cursor's
  #turn = 0; // each start or stop overrules those that are still waiting for audio

  get beats() {
    return this.#beatsAt(this.context.currentTime);
  }

  /** It is to play, but its first block is not here yet. */
  get waiting() {
    return this.playing && !this.#leads;
  }

  /** What is sounding is the project as it now is. */
  get upToDate() {
    return Boolean(this.#stream?.blocks.current);
  }

  get limitedDb() {
    return this.#stream?.at(this.context.currentTime).limitedDb ?? 0;
  }

  play() {
    const outside = this.looping && !(this.loop[0] <= this.beats && this.beats < this.loop[1]);
    if (outside || this.beats >= project.endBeats) this.#place(outside ? this.loop[0] : project.startBeats);
    this.playing = true;
    this.#start();
    emit("transport");
  }

  pause() {
    this.#place(this.beats);
    this.#turn++;
    this.#stream?.stop(this.#soonS());
    this.#stream = null;
    this.playing = false;
    emit("transport");
  }

  toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  seek(beats) {
    this.#place(beats);
    if (this.playing) this.#start();
    emit("transport");
  }

  setLoop(loop, looping = loop !== null) {
    Object.assign(this, { loop, looping });
    if (this.playing) this.play();
    emit("loop");
  }

  /** Play a span of beats once, and leave the cursor where it is. */
  audition(span) {
    if (this.playing) this.pause();
    this.#start(span);
  }

  /** Take up a changed project. */
  renew() {
    if (this.playing) this.#start();
  }

  /** Have the sound at the cursor ready. Playing will report any failure. */
  prepare() {
    this.#current()
      .at(this.#current().frameAt(this.beats))
      .catch(() => {});
  }

  #current() {
    return this.#blocks?.current ? this.#blocks : (this.#blocks = new Blocks());
  }

  #place(beats) {
    this.#cursorBeats = clamp(beats, project.startBeats, project.endBeats);
    this.#leads = false;
  }

  #beatsAt(timeS) {
    return this.#leads ? this.#stream.blocks.beatsAt(this.#stream.at(timeS).frame) : this.#cursorBeats;
  }

  #soonS() {
    return onSample(this.context, this.context.currentTime + LEAD_S);
  }

  async #start(span = null) {
    const [turn, blocks] = [++this.#turn, this.#current()];
    const shifted = (beats, seconds) => Math.max(blocks.frameAt(beats) + Math.round(seconds * SAMPLE_RATE), 0);
    const frameAt = (timeS) => (span ? shifted(span[0], -AROUND_S[0]) : blocks.frameAt(this.#beatsAt(timeS)));
    this.context.resume();
    try {
      const { block, frame, atS } = await this.#firstBlock(blocks, frameAt, turn);
      if (turn !== this.#turn) return;
      const loop = !span && this.looping && this.loop.map((beats) => shifted(beats, -EARLY_S));
      const [loopFrame, endFrame] = loop && frame < loop[1] ? loop : [null, blocks.endFrame];
      const stream = new Stream(this.context, blocks, span ? shifted(span[1], AROUND_S[1]) : endFrame, loopFrame);
      this.#stream?.stop(atS);
      [this.#stream, this.#leads] = [stream, !span];
      const playing = stream.play(block, frame, atS);
      emit("transport");
      const ended = await playing;
      if (turn !== this.#turn) return;
      this.pause();
      if (ended && !span) this.seek(project.startBeats);
    } catch (error) {
      report(error);
      if (turn === this.#turn) this.pause();
    }
  }

  /** The place moves on while audio is fetched, so it is looked up again until its block is here. */
  async #firstBlock(blocks, frameAt, turn) {
    for (;;) {
      const wanted = frameAt(this.#soonS());
      const [block] = await Promise.all([blocks.at(wanted), blocks.at(wanted + SPARE_FRAMES)]);
      const atS = this.#soonS();
      const frame = frameAt(atS);
      const holds = block.firstFrame <= frame && frame < block.firstFrame + BLOCK_FRAMES;
      if (holds || turn !== this.#turn) return { block, frame, atS };
    }
  }
}

export const player = new Player();

on("opened", () => {
  player.pause();
  player.setLoop(null);
  player.seek(project.startBeats);
  player.prepare();
});
on("project", () => player.renew());
