// A queue of clips: one key answers a clip and plays the next.
(() => {
  const AHEAD = 4;
  const { saveUrl, clips } = JSON.parse(document.getElementById("queue-data").textContent);
  const element = (id) => document.getElementById(id);
  const player = new ClipPlayer(element("sound"));
  const saver = new Saver(saveUrl);
  const history = [];
  let index = 0;

  async function show(wanted) {
    index = Math.min(Math.max(wanted, 0), clips.length);
    const clip = clips[index];
    element("clip").hidden = !clip;
    element("end").hidden = Boolean(clip);
    if (!clip) return player.stop();
    delete element("sound").dataset.ready;
    const opening = player.open(clip.url);
    // In a night's queue the total is the night's count.
    const total = "withTotal" in element("position").dataset ? ` of ${clips.length}` : "";
    element("position").textContent = `Clip ${index + 1}${total}`;
    element("caption").textContent = clip.caption;
    for (const button of document.querySelectorAll("[data-answer]")) {
      const chosen = button.dataset.answer === clip.answer;
      button.classList.toggle("active", chosen);
      button.setAttribute("aria-pressed", chosen);
    }
    try {
      if (!(await opening)) return;
      player.lines([{ at_s: clip.onset_s, text: "Onset" }]);
      element("sound").dataset.ready = index + 1;
    } catch (error) {
      showProblem(error.message);
    }
    for (const next of clips.slice(index + 1, index + 1 + AHEAD)) player.preload(next.url);
  }

  function store(clip, answer) {
    const before = clip.answer;
    clip.answer = answer;
    saver.save({ ...clip.names, answer }, () => (clip.answer = before));
  }

  function answer(given) {
    const clip = clips[index];
    // A clip that has not arrived has not been heard.
    if (!clip || !player.buffer) return;
    history.push({ index, before: clip.answer });
    element("last").textContent = `Clip ${index + 1}: ${answerName(given)}.`;
    show(index + 1);
    store(clip, given);
  }

  function undo() {
    const last = history.pop();
    if (!last) return;
    store(clips[last.index], last.before);
    element("last").textContent = `Clip ${last.index + 1}: undone.`;
    show(last.index);
  }

  bindKeys(answer, {
    undo,
    play: () => show(index),
    previous: () => show(index - 1),
    skip: () => show(index + 1),
  });
  show(Math.max(clips.findIndex((clip) => !clip.answer), 0));
})();
