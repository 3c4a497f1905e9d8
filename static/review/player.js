// Plays clips from memory and draws them. Clips are fetched and decoded before they are wanted,
// and sound starts before anything is drawn, so that a key press never waits for either.
class ClipPlayer {
  static RATE_HZ = 16000;
  static KEPT_CLIPS = 12;

  constructor(element) {
    this.context = new AudioContext({ latencyHint: "interactive" });
    this.decoder = new OfflineAudioContext(1, 1, ClipPlayer.RATE_HZ);
    this.clips = new Map();
    this.cursor_s = 0;
    const darkOnWhite = Array.from({ length: 256 }, (_, level) => {
      const ink = (level / 255) ** 2;
      return [1 - 0.93 * ink, 1 - 0.82 * ink, 1 - 0.68 * ink, 1];
    });
    const spectrogram = { height: 180, fftSamples: 256, scale: "linear", colorMap: darkOnWhite };
    this.drawing = WaveSurfer.create({
      container: element,
      height: 108,
      waveColor: "#0072b2",
      progressColor: "#0072b2",
      cursorWidth: 0,
      interact: false,
      sampleRate: ClipPlayer.RATE_HZ,
      plugins: [WaveSurfer.Spectrogram.create(spectrogram)],
    });
    this.overlay = Object.assign(document.createElement("div"), { className: "overlay" });
    this.cursor = Object.assign(document.createElement("div"), { className: "line cursor" });
    element.append(this.overlay);
  }

  preload(url) {
    if (!this.clips.has(url)) {
      const clip = this.fetchClip(url);
      // A failure is reported when the clip is wanted, after one more try.
      clip.catch(() => this.clips.delete(url));
      this.clips.set(url, clip);
      if (this.clips.size > ClipPlayer.KEPT_CLIPS) this.clips.delete(this.clips.keys().next().value);
    }
    return this.clips.get(url);
  }

  async fetchClip(url) {
    const response = await fetch(url);
    if (response.redirected) throw new Error("You have been signed out. Sign in again in another tab.");
    if (!response.ok) throw new Error("This clip cannot be played: its audio may have been deleted.");
    return this.decoder.decodeAudioData(await response.arrayBuffer());
  }

  // Resolves to false if another clip was asked for in the meantime.
  async open(url) {
    this.stop();
    this.wanted = url;
    this.buffer = null;
    this.lines([]);
    const buffer = await this.preload(url);
    if (this.wanted !== url) return false;
    this.buffer = buffer;
    this.play(0);
    clearTimeout(this.drawTimer);
    this.drawTimer = setTimeout(() => this.drawing.load("", [buffer.getChannelData(0)], buffer.duration));
    return true;
  }

  play(from_s) {
    this.stop();
    // Browsers keep a page silent until its first key press or click.
    if (!this.buffer || navigator.userActivation?.hasBeenActive === false) return;
    this.context.resume();
    const source = new AudioBufferSourceNode(this.context, { buffer: this.buffer });
    source.connect(this.context.destination);
    source.addEventListener("ended", () => this.source === source && this.stop(0));
    source.start(0, from_s);
    performance.mark("clip-playing");
    this.source = source;
    this.origin_s = this.context.currentTime - from_s;
    const follow = () => {
      if (this.source !== source) return;
      this.moveCursor(this.position_s());
      requestAnimationFrame(follow);
    };
    follow();
  }

  stop(at_s = this.position_s()) {
    this.source?.stop();
    this.source = null;
    this.moveCursor(at_s);
  }

  position_s() {
    return this.source ? this.context.currentTime - this.origin_s : this.cursor_s;
  }

  moveCursor(at_s) {
    const length_s = this.buffer?.duration ?? 1;
    this.cursor_s = Math.min(Math.max(at_s, 0), length_s);
    this.cursor.style.left = `${(100 * this.cursor_s) / length_s}%`;
  }

  lines(marks) {
    const drawn = marks.map(({ at_s, text }) => {
      const line = Object.assign(document.createElement("div"), { className: "line" });
      line.style.left = `${(100 * at_s) / this.buffer.duration}%`;
      line.append(Object.assign(document.createElement("span"), { textContent: text }));
      return line;
    });
    this.overlay.replaceChildren(...drawn, this.cursor);
  }
}

// Each button with a `data-key` is also pressed by that key.
function bindKeys(onAnswer, actions) {
  const buttons = [...document.querySelectorAll("[data-key]")];
  const press = ({ dataset }) => (dataset.answer ? onAnswer(dataset.answer) : actions[dataset.action]());
  for (const button of buttons) button.addEventListener("click", () => press(button));
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const button = buttons.find(({ dataset }) => dataset.key === key);
    const modified = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
    if (!button || modified || event.target.closest("input, select, textarea, form button")) return;
    event.preventDefault();
    // A key that is held down must not label a run of clips that nobody has heard.
    if (!event.repeat || key.startsWith("arrow")) press(button);
  });
}

function showProblem(text) {
  Object.assign(document.getElementById("problem"), { textContent: text, hidden: !text });
}

function answerName(answer) {
  return document.querySelector(`[data-answer="${answer}"] span`)?.textContent ?? "Not a cough";
}
