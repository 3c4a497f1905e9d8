// The waveform, spectrogram and playback of the cough that is chosen in the list beside it.

const panel = document.getElementById("listen");
const coughs = [...panel.querySelectorAll("[data-clip]")];
const caption = panel.querySelector("[data-caption]");
const regions = WaveSurfer.Regions.create();
const player = WaveSurfer.create({
  container: panel.querySelector("[data-waveform]"),
  height: 90,
  sampleRate: 16000,
  waveColor: "#5b7f9b",
  progressColor: "#0b4f7c",
  plugins: [
    regions,
    WaveSurfer.Spectrogram.create({
      height: 150,
      fftSamples: 256,
      noverlap: 224,
      scale: "linear",
      labels: true,
      labelsBackground: "rgba(0, 0, 0, 0.45)",
      gainDB: 10,
      rangeDB: 75,
    }),
    WaveSurfer.Timeline.create({
      timeInterval: 0.25,
      primaryLabelInterval: 1,
      secondaryLabelInterval: 1,
      formatTimeCallback: (seconds) => `${seconds} s`,
    }),
  ],
});
let chosen = null;

async function choose(cough) {
  chosen?.removeAttribute("aria-current");
  chosen = cough;
  cough.setAttribute("aria-current", "true");
  caption.textContent = "Loading…";
  try {
    const answer = await fetch(cough.dataset.clip);
    const sound = await (answer.ok ? answer.blob() : answer.json());
    if (chosen !== cough) return;
    if (!answer.ok) throw new Error(sound.detail);
    panel.querySelector("[data-waveform]").hidden = false;
    await player.loadBlob(sound);
    if (chosen !== cough) return;
    regions.clearRegions();
    const [start, end] = [Number(cough.dataset.from), Number(cough.dataset.to)];
    regions.addRegion({ start, end, drag: false, resize: false, color: "rgba(230, 159, 0, 0.25)" });
    caption.textContent = cough.dataset.title;
    // A browser may refuse to play before the first click; the Play button then does it.
    await player.play().catch(() => {});
  } catch (error) {
    // Choosing another cough interrupts this one, which is no failure.
    if (chosen === cough && error.name !== "AbortError") {
      caption.textContent = `The sound cannot be played. ${error.message}`;
    }
  }
}

function step(by) {
  const next = coughs[chosen ? coughs.indexOf(chosen) + by : 0];
  if (!next) return;
  const list = next.closest("[data-list]");
  list.scrollTop = next.offsetTop - list.clientHeight / 2;
  choose(next);
}

const actions = {
  previous: () => step(-1),
  next: () => step(1),
  play: () => (chosen ? player.playPause() : step(1)),
};
const keys = { ArrowLeft: actions.previous, ArrowRight: actions.next };

panel.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.clip) choose(button);
  else actions[button?.dataset.action]?.();
});
panel.addEventListener("keydown", (event) => {
  if (!keys[event.key] || event.altKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
});

// The timeline above links to a cough by its anchor.
function followAnchor() {
  const cough = coughs.find(({ id }) => `#${id}` === location.hash);
  if (!cough) return;
  choose(cough);
  panel.scrollIntoView();
}
window.addEventListener("hashchange", followAnchor);
followAnchor();
