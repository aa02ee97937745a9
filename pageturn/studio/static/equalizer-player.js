// Plays the parts in step. It fetches a little at a time, so an hour takes no more memory than a minute.

const PIECE_SECONDS = 2;
const AHEAD_SECONDS = 4; // a hidden tab's timers may run only once a second
const START_SECONDS = 0.06;

export class Player extends EventTarget {
  #piece;
  #context;
  #faders = [];
  #gains = [];
  #queue = []; // what is scheduled: {time, from, to, sources}, in the context's seconds and the recording's frames
  #resting = 0; // the position while nothing sounds
  #run = null; // stands for one spell of playing, so that an answer to an earlier one is dropped
  loop = null; // [from, to] in frames; heeded from the next seek

  // `piece` is {rate, frames, channels, parts}, and `request` is a fetch that throws on failure.
  constructor(piece, request) {
    super();
    this.#piece = piece;
    this.request = request;
  }

  get playing() {
    return this.#run !== null;
  }

  get position() {
    const now = this.#context?.currentTime;
    const current = this.#queue.findLast(({ time }) => time <= now);
    return current ? Math.min(current.to, current.from + (now - current.time) * this.#piece.rate) : this.#resting;
  }

  set gains(gains) {
    this.#gains = gains;
    this.#faders.forEach((fader, part) => fader.gain.setTargetAtTime(gains[part], this.#context.currentTime, 0.01));
  }

  async play() {
    const run = (this.#run = {});
    this.dispatchEvent(new Event("change"));
    try {
      await this.#wake();
      await this.#feed(run);
    } catch (error) {
      this.dispatchEvent(new ErrorEvent("error", { message: error.message }));
    }
    if (this.#run === run) this.pause();
  }

  pause() {
    this.#resting = Math.round(this.position) % this.#piece.frames;
    for (const { sources } of this.#queue.splice(0)) sources.forEach((source) => source.stop());
    this.#run = null;
    this.dispatchEvent(new Event("change"));
  }

  seek(frame) {
    const wasPlaying = this.playing;
    this.pause();
    this.#resting = Math.max(0, Math.min(Math.round(frame), this.#piece.frames - 1));
    if (wasPlaying) this.play();
    else this.dispatchEvent(new Event("change"));
  }

  async #wake() {
    if (!this.#context) {
      const context = (this.#context = new AudioContext({ sampleRate: this.#piece.rate }));
      const limiter = new DynamicsCompressorNode(context, { threshold: -1, knee: 0, ratio: 20, attack: 0.001 });
      limiter.connect(context.destination);
      this.#faders = this.#gains.map((gain) => new GainNode(context, { gain }));
      this.#faders.forEach((fader) => fader.connect(limiter));
    }
    await this.#context.resume();
  }

  async #feed(run) {
    const { rate, frames } = this.#piece;
    const context = this.#context;
    const stop = this.loop ? this.loop[1] : frames;
    let from = this.#resting;
    let time = 0;
    while (this.#run === run) {
      if (from >= stop && this.loop) from = this.loop[0];
      if (from >= stop && time <= context.currentTime) return;
      if (from >= stop || time > context.currentTime + AHEAD_SECONDS) {
        await new Promise((resume) => setTimeout(resume, 50));
        continue;
      }
      const to = Math.min(from + PIECE_SECONDS * rate, stop);
      const samples = new Float32Array(await (await this.request(`sound?from=${from}&to=${to}`)).arrayBuffer());
      if (this.#run !== run) return;
      if (time <= context.currentTime) time = Math.ceil((context.currentTime + START_SECONDS) * rate) / rate;
      this.#queue.push({ time, from, to, sources: this.#schedule(samples, to - from, time) });
      while (this.#queue[1]?.time < context.currentTime) this.#queue.shift();
      time += (to - from) / rate;
      from = to;
    }
  }

  #schedule(samples, length, time) {
    const { rate, channels } = this.#piece;
    return this.#faders.map((fader, part) => {
      const buffer = new AudioBuffer({ length, numberOfChannels: channels, sampleRate: rate });
      for (let channel = 0; channel < channels; channel++) {
        const first = (part * channels + channel) * length;
        buffer.copyToChannel(samples.subarray(first, first + length), channel);
      }
      const source = new AudioBufferSourceNode(this.#context, { buffer });
      source.connect(fader);
      source.start(time);
      return source;
    });
  }
}
