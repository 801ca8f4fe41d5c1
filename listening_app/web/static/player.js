// Making Web Audio follow the runner's screens: one sound at a time, with no click at a switch or a loop point.
// It uses no AudioWorklet, which browsers withhold from a page that is served over plain HTTP on a lab's network.

const FADE_S = 0.005;
const LEAD_S = 0.03; // so that the audio thread hears of a change before it is due

function rise(share) {
  return Math.sin((Math.PI / 2) * share) ** 2;
}

export class Player {
  /** The current screen's sounds, as AudioBuffers at the context's rate. */
  buffers = [];
  /** Called when a sound has played to its end. */
  onEnded = () => {};
  #cue = null;
  #number = 0;

  constructor(context) {
    this.context = context;
    this.rate = context.sampleRate;
    this.fade = Math.round(FADE_S * this.rate);
    this.fadeIn = Float32Array.from({ length: this.fade + 1 }, (_, k) => rise(k / this.fade));
    this.fadeOut = this.fadeIn.slice().reverse();
  }

  /** Start what a screen's `playing` asks for, unless that has been done. Null is silence. Returns whether it is new. */
  follow(playing) {
    if ((playing?.number ?? 0) === this.#number) return false;
    this.#number = playing?.number ?? 0;
    // Copying takes time, so it comes before the moment of the switch is chosen.
    const cue = playing && this.#prepare(playing);
    const old = this.#cue;
    let frame = Math.round((this.context.currentTime + LEAD_S) * this.rate);
    let position = null;
    if (old && frame < old.endFrame) {
      frame = this.#fadeAway(old, Math.max(frame, old.startFrame + this.fade + 1));
      position = this.#positionAt(old, frame);
    }
    this.#cue = cue;
    if (cue) this.#start(cue, frame, position);
    return Boolean(cue);
  }

  /** Where in its sound the player is, in seconds, or null in silence. */
  get positionS() {
    const position = this.#cue && this.#positionAt(this.#cue, Math.max(this.#frameNow, this.#cue.startFrame));
    return position === null ? null : position / this.rate;
  }

  /** The fields of a Tick. */
  tick() {
    const cue = this.#cue;
    if (!cue) return {};
    const frame = cue.ended ? cue.endFrame : Math.min(this.#frameNow, cue.endFrame);
    const latency = (this.context.baseLatency || 0) + (this.context.outputLatency || 0);
    return {
      playing: this.#number,
      sounded_s: Math.max(frame - cue.startFrame, 0) / this.rate,
      ended: frame === cue.endFrame,
      latency_s: Math.min(latency, 5),
    };
  }

  get #frameNow() {
    return Math.round(this.context.currentTime * this.rate);
  }

  #prepare(playing) {
    const whole = this.buffers[playing.sound];
    if (!playing.region_s) return { playing, buffer: whole, first: 0 };
    const [startS, endS] = playing.region_s;
    const length = Math.min(Math.round((endS - startS) * this.rate), whole.length);
    const first = Math.min(Math.round(startS * this.rate), whole.length - length);
    const buffer = this.context.createBuffer(whole.numberOfChannels, length, this.rate);
    for (let channel = 0; channel < whole.numberOfChannels; channel++) {
      const samples = buffer.getChannelData(channel);
      samples.set(whole.getChannelData(channel).subarray(first, first + length));
      for (let k = 0; k < Math.min(this.fade, length / 2); k++) {
        samples[k] *= this.fadeIn[k];
        samples[length - 1 - k] *= this.fadeIn[k];
      }
    }
    return { playing, buffer, first };
  }

  #start(cue, frame, position) {
    const { playing, buffer, first } = cue;
    const takesOver = playing.region_s && position !== null && first <= position && position < first + buffer.length;
    cue.offset = takesOver ? position - first : 0;
    cue.startFrame = frame;
    cue.endFrame = playing.looping ? Infinity : frame + buffer.length - cue.offset;
    cue.source = new AudioBufferSourceNode(this.context, { buffer, loop: playing.looping });
    // A browser refuses two curves that overlap on one gain, as those of a switch that came late would.
    const opener = new GainNode(this.context);
    cue.closer = new GainNode(this.context);
    const level = new GainNode(this.context, { gain: 10 ** (playing.gain_db / 20) });
    cue.source.connect(opener).connect(cue.closer).connect(level).connect(this.context.destination);
    // Otherwise the region's own fade opens the sound, or it is played untouched.
    if (takesOver) opener.gain.setValueCurveAtTime(this.fadeIn, frame / this.rate, this.fade / this.rate);
    cue.source.onended = () => {
      level.disconnect();
      cue.ended = true;
      if (cue === this.#cue) this.onEnded();
    };
    cue.source.start(frame / this.rate, cue.offset / this.rate);
  }

  /** Returns the frame at which the cue is silent. */
  #fadeAway(cue, frame) {
    cue.closer.gain.setValueCurveAtTime(this.fadeOut, frame / this.rate, this.fade / this.rate);
    cue.source.stop((frame + this.fade) / this.rate);
    return frame + this.fade;
  }

  #positionAt(cue, frame) {
    if (frame >= cue.endFrame) return null;
    return cue.first + ((cue.offset + frame - cue.startFrame) % cue.buffer.length);
  }
}
