// Runs on the audio thread: resamples the microphone to 16 kHz and posts it a quarter second at a time.
const RATE_HZ = 16000;
const BLOCK = RATE_HZ / 4;
const PHASES = 128;
const ZERO_CROSSINGS = 16;

class Capture extends AudioWorkletProcessor {
  constructor() {
    super();
    this.step = sampleRate / RATE_HZ;
    const cutoff = 0.95 * Math.min(1, 1 / this.step);
    this.reach = Math.ceil(ZERO_CROSSINGS / cutoff);
    this.kernels = Array.from({ length: PHASES }, (_, phase) => this.kernel(phase / PHASES, cutoff));
    this.input = new Float32Array(2 * this.reach + 4096);
    this.held = this.reach;
    this.position = 0;
    this.block = new Int16Array(BLOCK);
    this.filled = 0;
  }

  // A Hann-windowed sinc, centred `fraction` of a sample after the tap numbered `reach`.
  kernel(fraction, cutoff) {
    return Float32Array.from({ length: 2 * this.reach + 1 }, (_, tap) => {
      const distance = tap - this.reach - fraction;
      const angle = Math.PI * cutoff * distance;
      const window = 0.5 + 0.5 * Math.cos((Math.PI * distance) / (this.reach + 1));
      return cutoff * window * (angle ? Math.sin(angle) / angle : 1);
    });
  }

  process([[samples]]) {
    if (!samples) return true;
    this.input.set(samples, this.held);
    this.held += samples.length;
    for (; this.position + 2 * this.reach + 1 < this.held; this.position += this.step) {
      const first = Math.floor(this.position);
      const kernel = this.kernels[Math.floor((this.position - first) * PHASES)];
      let sum = 0;
      for (let tap = 0; tap < kernel.length; tap++) sum += kernel[tap] * this.input[first + tap];
      this.emit(sum);
    }
    const used = Math.floor(this.position);
    this.input.copyWithin(0, used, this.held);
    this.held -= used;
    this.position -= used;
    return true;
  }

  emit(value) {
    this.block[this.filled++] = Math.max(-32768, Math.min(32767, Math.round(value * 32768)));
    if (this.filled < BLOCK) return;
    this.port.postMessage({ samples: this.block.slice(), endMs: Date.now() });
    this.filled = 0;
  }
}

registerProcessor("capture", Capture);
