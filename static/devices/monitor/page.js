// Pairs the browser, then shows what the monitor is doing.
import { Monitor, savedPairing, savePairing } from "./monitor.js";
import { post } from "./sender.js";
import { Store } from "./store.js";

const DIM_AFTER_MS = 20000;
const HEADINGS = {
  stopped: "Not listening",
  listening: "Listening",
  waiting: "Waiting for the monitoring hours",
  paused: "Paused by the study team",
  deaf: "No sound from the microphone",
  revoked: "No longer paired",
};
const page = document.getElementById("monitor");
const part = (name) => document.getElementById(name);

function say(name, text) {
  // Only on a change, or a screen reader would repeat itself.
  if (part(name).textContent !== text) part(name).textContent = text;
}

function duration(seconds) {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return hours ? `${hours} h ${minutes} min` : `${minutes} min ${Math.floor(seconds) % 60} s`;
}

function advice(monitor) {
  if (monitor.isRevoked) return "Ask the study team for a new link. Unsent sound stays on this device.";
  if (monitor.trouble) return monitor.trouble;
  if (monitor.started && monitor.mayLock) return "The screen may lock by itself. Turn off auto-lock in the settings.";
  return "";
}

function delivery(monitor, { waiting, refused }) {
  const pieces = (count) => `${count} ${count === 1 ? "piece" : "pieces"}`;
  if (!monitor.sender.connected) return `No connection: ${pieces(waiting)} kept on this device`;
  if (refused) return `${pieces(refused)} not accepted: tell the study team`;
  return waiting ? `Sending ${pieces(waiting)}` : "Up to date";
}

async function show(monitor) {
  const { name, schedule, keeps_audio: keepsAudio, device } = monitor.pairing.settings;
  page.dataset.state = monitor.state;
  say("state", HEADINGS[monitor.state]);
  say("name", `· ${name}`);
  say("advice", advice(monitor));
  say("hours", schedule.start === schedule.end ? "Day and night" : `${schedule.start} to ${schedule.end}`);
  say("covered", duration(monitor.coveredS));
  part("level").value = monitor.state === "listening" ? monitor.level : -120;
  part("start").hidden = Boolean(monitor.started || monitor.isRevoked);
  part("stop").hidden = !monitor.started;
  part("kept").hidden = !keepsAudio;
  part("discarded").hidden = keepsAudio;
  say("delivery", delivery(monitor, await monitor.store.counts(device)));
}

function dimWhenLeftAlone(monitor) {
  let touchedAt = performance.now();
  for (const event of ["pointerdown", "keydown"]) addEventListener(event, () => (touchedAt = performance.now()));
  setInterval(() => {
    const calm = ["listening", "waiting"].includes(monitor.state) && !monitor.trouble;
    document.body.classList.toggle("dim", calm && performance.now() - touchedAt > DIM_AFTER_MS);
  }, 250);
}

async function pair() {
  const code = location.hash.slice(1);
  if (code && code !== savedPairing()?.code) {
    const { token, settings } = await post(`${page.dataset.api}pair/`, { code, kind: "browser" });
    savePairing({ code, token, settings });
  }
  history.replaceState(null, "", location.pathname);
  if (!savedPairing()) throw new Error("Open the pairing link, or scan the QR code, that the study team gave you.");
  return savedPairing();
}

function soleTab() {
  return new Promise((resolve) => {
    // Waits briefly, because the page being reloaded may not have let go yet.
    const options = { signal: AbortSignal.timeout(3000) };
    const holdForEver = () => new Promise(() => resolve(true));
    navigator.locks.request("nightcough-monitor", options, holdForEver).catch(() => resolve(false));
  });
}

async function main() {
  if (!isSecureContext) throw new Error("Browsers offer the microphone only to https addresses, and to localhost.");
  if (!window.AudioWorkletNode || !navigator.locks) throw new Error("This browser is too old. Please update it.");
  if (!(await soleTab())) throw new Error("The monitor is open in another tab. Close that one, then reload.");
  const [pairing, store] = [await pair(), await Store.open()];
  const monitor = new Monitor({ api: page.dataset.api, workletUrl: page.dataset.worklet, store, pairing });
  await monitor.run();
  part("start").addEventListener("click", () => monitor.start());
  part("stop").addEventListener("click", () => monitor.stop());
  await show(monitor);
  part("paired").hidden = false;
  setInterval(() => show(monitor), 250);
  dimWhenLeftAlone(monitor);
}

addEventListener("hashchange", () => location.reload());
main().catch((error) => {
  say("state", "Not listening");
  say("advice", error.message);
});
