// Decides when to listen, and ties the microphone, the store and the server together.
import { Microphone } from "./microphone.js";
import { levelDbfs, Recorder } from "./recorder.js";
import { Sender } from "./sender.js";

const PAIRING_KEY = "nightcough-pairing";
const STARTED_KEY = "nightcough-started";
const CLOCK_STEP_MS = 2000;
const DEAF_AFTER_MS = 3000;
const MICROPHONE_PROBLEMS = {
  NotAllowedError: "This page may not use the microphone. Allow it in the browser's site settings.",
  NotFoundError: "No microphone was found.",
  NotReadableError: "Another app is using the microphone.",
};

export function savedPairing() {
  return JSON.parse(localStorage.getItem(PAIRING_KEY));
}

export function savePairing(pairing) {
  localStorage.setItem(PAIRING_KEY, JSON.stringify(pairing));
}

function inWindow({ time_zone: timeZone, start, end }, nowMs) {
  const options = { timeZone, hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const clock = new Date(nowMs).toLocaleTimeString("en-GB", options);
  return start < end ? start <= clock && clock < end : start <= clock || clock < end;
}

export class Monitor {
  constructor({ api, workletUrl, store, pairing }) {
    Object.assign(this, { workletUrl, store, pairing, coveredS: 0, level: -120, clockErrorMs: 0 });
    this.heardAt = -Infinity;
    this.sender = new Sender(api, store, this);
    this.recorder = new Recorder(store, () => this.sender.poke());
    this.writing = Promise.resolve();
  }

  async run() {
    await this.recorder.recover();
    await this.store.offerRefusedAgain(this.pairing.settings.device);
    this.sender.run();
    setInterval(() => this.tick(), 1000);
    document.addEventListener("visibilitychange", () => this.tick());
    if (sessionStorage.getItem(STARTED_KEY)) this.start();
  }

  get due() {
    const { listen, schedule } = this.pairing.settings;
    return listen && inWindow(schedule, Date.now() + this.clockErrorMs);
  }

  get state() {
    if (this.isRevoked) return "revoked";
    if (!this.started) return "stopped";
    if (!this.pairing.settings.listen) return "paused";
    if (!this.due) return "waiting";
    return performance.now() - this.heardAt < DEAF_AFTER_MS ? "listening" : "deaf";
  }

  // A new clock starts whenever the system's time jumps, so that one offset puts each one right.
  get clock() {
    const originMs = Date.now() - performance.now();
    if (!this.clockId || Math.abs(originMs - this.originMs) > CLOCK_STEP_MS) {
      [this.clockId, this.originMs] = [crypto.randomUUID(), originMs];
      this.sender.checkInSoon();
    }
    return this.clockId;
  }

  async start() {
    this.started = true;
    sessionStorage.setItem(STARTED_KEY, "yes");
    navigator.storage?.persist?.();
    // Opened even outside the window: permission must be asked while someone is there to give it.
    await this.openMicrophone();
    if (!this.microphone) this.stop();
    this.tick();
  }

  stop() {
    this.started = false;
    sessionStorage.removeItem(STARTED_KEY);
    this.closeMicrophone();
    this.wakeLock?.release();
  }

  revoked() {
    this.isRevoked = true;
    this.stop();
  }

  tick() {
    if (this.microphone?.ended || !this.due) this.closeMicrophone();
    if (this.started && this.due) this.openMicrophone();
    if (this.started) this.keepAwake();
    this.microphone?.wake();
    if (this.state !== "listening") this.write(() => this.recorder.end());
    if (this.state !== this.reportedState) this.sender.checkInSoon();
    this.reportedState = this.state;
  }

  async openMicrophone() {
    if (this.microphone || this.opening) return;
    this.opening = true;
    try {
      this.microphone = await Microphone.open(this.workletUrl, (...block) => this.hear(...block));
      this.problem = this.microphone.processed ? "The browser will not turn off its noise suppression." : null;
      if (!this.started) this.closeMicrophone();
    } catch (error) {
      this.problem = MICROPHONE_PROBLEMS[error.name] ?? "The microphone could not be opened.";
    }
    this.opening = false;
  }

  closeMicrophone() {
    if (!this.microphone) return;
    this.microphone.close();
    [this.microphone, this.heardAt] = [null, -Infinity];
    this.write(() => this.recorder.end());
  }

  async keepAwake() {
    if (document.hidden || (this.wakeLock && !this.wakeLock.released)) return;
    this.wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
    this.mayLock = !this.wakeLock;
  }

  hear(samples, endMs) {
    if (!this.due) return;
    [this.heardAt, this.level] = [performance.now(), levelDbfs(samples)];
    const { device, batch_s: batchS } = this.pairing.settings;
    const context = { device, batchS, clock: this.clock };
    this.write(async () => {
      await this.recorder.hear(samples, endMs, context);
      this.coveredS += samples.length / 16000;
      this.storeFailed = false;
    });
  }

  // Writes take turns. After one fails the stream ends, so that what was lost shows as a gap.
  write(change) {
    this.writing = this.writing.then(change).catch(async () => {
      this.storeFailed = true;
      await this.recorder.end().catch(() => {});
    });
  }

  get trouble() {
    return this.storeFailed ? "The browser's storage is full, so sound is being lost." : this.problem;
  }

  async checkIn() {
    const battery = await navigator.getBattery?.().catch(() => null);
    const space = await navigator.storage?.estimate?.().catch(() => null);
    const { waiting, refused } = await this.store.counts(this.pairing.settings.device);
    return {
      clocks: [{ id: this.clock, time: new Date().toISOString() }],
      status: {
        version: "browser monitor 1",
        battery_percent: battery ? Math.round(100 * battery.level) : null,
        charging: battery?.charging,
        free_bytes: space ? Math.max(0, Math.round(space.quota - space.usage)) : null,
        background_dbfs: this.recorder.backgroundDbfs,
        listening: this.state === "listening",
        waiting_batches: waiting,
        refused_batches: refused,
        problem: this.trouble,
      },
    };
  }

  adopt(settings) {
    this.clockErrorMs = Date.parse(settings.server_time) - Date.now();
    this.pairing = { ...this.pairing, settings };
    savePairing(this.pairing);
  }
}
