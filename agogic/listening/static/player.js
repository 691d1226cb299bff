// Plays one of several sounds of equal length, on one clock, so that switching keeps the place.

// The old sound fades out and then the new one fades in. A cross-fade would give ABX away:
// between identical sounds it is seamless, and between different ones it is not.

import { FADE_S, LEAD_S, Voice, onSample } from "/shared/voice.js";

export class Player {
  label = null; // the sound that is playing, or that would be
  #context;
  #buffers = new Map();
  #voice = null;
  #loop = true;
  #placeS = 0; // the place in the sound at #sinceS on the context's clock
  #sinceS = 0;
  #listenedS = new Map(); // by label, until #sinceS

  constructor(context) {
    this.#context = context;
  }

  load(buffers) {
    this.pause();
    this.#buffers = buffers;
    this.#placeS = 0;
    this.label = null;
    this.#listenedS.clear();
  }

  // For how long a sound has played since it was loaded.
  listenedS(label, untilS = this.#context.currentTime) {
    const runS = this.#voice && label === this.label ? Math.max(untilS - this.#sinceS, 0) : 0;
    return (this.#listenedS.get(label) ?? 0) + Math.min(runS, this.#loop ? Infinity : this.durationS - this.#placeS);
  }

  get durationS() {
    return this.#buffers.values().next().value?.duration ?? 0;
  }

  get placeS() {
    return this.#placeAt(this.#context.currentTime);
  }

  get playing() {
    return this.#voice !== null;
  }

  play(label, fromS = null) {
    if (!this.#buffers.has(label)) return;
    this.pause();
    this.label = label;
    if (fromS !== null) this.#placeS = fromS;
    if (this.#placeS >= this.durationS) this.#placeS = 0;
    this.#sinceS = Math.max(this.#sinceS, this.#context.currentTime + LEAD_S);

    const voice = new Voice(this.#context, this.#sinceS);
    const onEnd = () => {
      if (this.#voice !== voice) return;
      this.#listenedS.set(label, this.listenedS(label, Infinity));
      this.#voice = null;
      this.#placeS = 0;
    };
    voice.add(this.#buffers.get(label), this.#sinceS, this.#placeS, { loop: this.#loop, onEnd });
    this.#voice = voice;
  }

  pause() {
    if (!this.#voice) return;
    const fromS = onSample(this.#context, this.#context.currentTime + LEAD_S);
    const endS = Math.max(fromS + FADE_S, this.#sinceS);
    this.#voice.stop(fromS);
    this.#listenedS.set(this.label, this.listenedS(this.label, endS));
    this.#placeS = this.#placeAt(endS);
    this.#sinceS = endS;
    this.#voice = null;
  }

  seek(toS) {
    const placeS = Math.min(Math.max(toS, 0), this.durationS);
    if (this.playing) this.play(this.label, placeS);
    else this.#placeS = placeS;
  }

  setLoop(loop) {
    const wasPlaying = this.playing;
    this.pause();
    this.#loop = loop;
    if (wasPlaying) this.play(this.label);
  }

  #placeAt(timeS) {
    if (!this.#voice) return this.#placeS;
    const placeS = this.#placeS + Math.max(timeS - this.#sinceS, 0);
    return this.#loop ? placeS % this.durationS : Math.min(placeS, this.durationS);
  }
}
