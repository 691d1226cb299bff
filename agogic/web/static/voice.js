// One stretch of playing on an audio context's clock: it fades in, plays buffers end to end, and fades out.

export const FADE_S = 0.006;
export const LEAD_S = 0.02; // a change is scheduled this far ahead, so that none of its fade is already past
const RISE = Float32Array.from({ length: 33 }, (_, i) => Math.sin((i / 32) * (Math.PI / 2)) ** 2);
const FALL = RISE.slice().reverse(); // the two sum to 1, so a cross-fade between equal sounds is seamless

if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's ring switch mutes it

/** Times must lie on whole samples, or the browser would interpolate and dull the sound. */
export const onSample = (context, seconds) => Math.round(seconds * context.sampleRate) / context.sampleRate;

export class Voice {
  #context;
  #fadeIn; // two gains, each with one fade, because fades on one gain may not overlap
  #fadeOut;
  #sources = new Set();

  constructor(context, startS, output = context.destination) {
    this.#context = context;
    this.#fadeIn = new GainNode(context, { gain: 0 });
    this.#fadeOut = new GainNode(context);
    this.#fadeIn.connect(this.#fadeOut).connect(output);
    this.#fadeIn.gain.setValueCurveAtTime(RISE, startS, FADE_S);
  }

  /** Play a buffer at `atS`, from `fromS` into it. */
  add(buffer, atS, fromS, { loop = false, onEnd } = {}) {
    const source = new AudioBufferSourceNode(this.#context, { buffer, loop });
    source.connect(this.#fadeIn);
    source.start(onSample(this.#context, atS), onSample(this.#context, fromS));
    source.onended = () => {
      source.disconnect();
      this.#sources.delete(source);
      onEnd?.();
    };
    this.#sources.add(source);
  }

  /** Fade out from `fromS`. It may be called again with an earlier time. */
  stop(fromS) {
    this.#fadeOut.gain.cancelScheduledValues(fromS);
    this.#fadeOut.gain.setValueCurveAtTime(FALL, fromS, FADE_S);
    for (const source of this.#sources) source.stop(fromS + FADE_S);
  }
}
