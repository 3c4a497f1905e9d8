// Marking every cough in a stretch, piece by piece. Marks are timed from the recording's start.
(() => {
  const FRAME_S = 0.01;
  const STEP_S = 0.05;
  const SAME_MARK_S = 0.1;
  // A key pressed by ear comes about this long after the sound, at most.
  const REACTION_S = 0.6;
  const LONGEST_COUGH_S = 0.6;
  const { saveUrl, pieces, marks } = JSON.parse(document.getElementById("marking-data").textContent);
  const element = (id) => document.getElementById(id);
  const player = new ClipPlayer(element("sound"));
  const saver = new Saver(saveUrl);
  const history = [];
  let index = 0;

  async function show(wanted) {
    if (wanted >= pieces.length) return element("finish").querySelector("button").focus();
    index = Math.max(wanted, 0);
    delete element("sound").dataset.ready;
    element("position").textContent = `Piece ${index + 1} of ${pieces.length}`;
    element("caption").textContent = "Loading the sound…";
    try {
      if (!(await player.open(pieces[index].url))) return;
      draw();
      element("sound").dataset.ready = index + 1;
    } catch (error) {
      showProblem(error.message);
    }
    for (const next of pieces.slice(index + 1, index + 3)) player.preload(next.url);
  }

  function draw() {
    if (!player.buffer) return;
    const { start_s, end_s, caption } = pieces[index];
    const here = marks.filter((mark) => mark.answer && mark.start_s >= start_s && mark.start_s < end_s);
    const letter = (mark) => document.querySelector(`[data-answer="${mark.answer}"] kbd`)?.textContent ?? "–";
    player.lines(here.map((mark) => ({ at_s: mark.start_s - start_s, text: letter(mark) })));
    element("caption").textContent = `${caption}, ${(end_s - start_s).toFixed(1)} s. Marks here: ${here.length}`;
  }

  // The root mean square of the piece between two of its seconds.
  function level(from_s, to_s) {
    const [first, last] = [from_s, to_s].map((s) => Math.max(Math.round(s * ClipPlayer.RATE_HZ), 0));
    const samples = player.buffer.getChannelData(0).subarray(first, last);
    return Math.sqrt(samples.reduce((sum, value) => sum + value * value, 0) / (samples.length || 1));
  }

  function sharpestRise(from_s, to_s) {
    let best = { at_s: to_s, rise: 0 };
    for (let at_s = Math.max(from_s, 0); at_s < to_s; at_s += FRAME_S) {
      const rise = level(at_s, at_s + 0.04) - 2 * level(at_s - 0.04, at_s);
      if (rise > best.rise) best = { at_s, rise };
    }
    return best.at_s;
  }

  // Where the sound has fallen 20 dB below its start.
  function endOfSound(start_s) {
    const floor = level(start_s, start_s + 0.1) / 10;
    let end_s = start_s + 0.1;
    while (end_s < start_s + LONGEST_COUGH_S && level(end_s, end_s + 0.05) > floor) end_s += FRAME_S;
    return end_s;
  }

  function nearest(at_s, reach_s) {
    const distance = (mark) => Math.abs(mark.start_s - at_s);
    const near = marks.filter((mark) => mark.answer && distance(mark) <= reach_s);
    return near.sort((a, b) => distance(a) - distance(b))[0];
  }

  function store(mark, answer) {
    const before = mark.answer;
    mark.answer = answer;
    saver.save({ ...mark }, () => {
      mark.answer = before;
      draw();
    });
    const seconds = (mark.start_s - pieces[index].start_s).toFixed(2);
    element("last").textContent = `${answer ? answerName(answer) : "Removed"} at ${seconds} s.`;
    draw();
  }

  function change(mark, answer) {
    history.push({ index, mark, before: mark.answer });
    store(mark, answer);
  }

  function put(answer) {
    if (!player.buffer) return;
    const piece = pieces[index];
    const now_s = Math.min(player.position_s(), piece.end_s - piece.start_s - FRAME_S);
    // Leaving out the sound that is marked already lets each cough of a bout take a key press.
    const marked_s = marks.filter((mark) => mark.answer).map((mark) => mark.start_s - piece.start_s);
    const from_s = Math.max(now_s - REACTION_S, ...marked_s.filter((s) => s < now_s).map((s) => s + 0.15));
    const at_s = player.source ? sharpestRise(from_s, now_s) : now_s;
    let mark = nearest(piece.start_s + at_s, SAME_MARK_S);
    if (!mark) {
      mark = { start_s: piece.start_s + at_s, end_s: piece.start_s + endOfSound(at_s), answer: "" };
      marks.push(mark);
    }
    change(mark, answer);
  }

  function remove() {
    const mark = nearest(pieces[index].start_s + player.position_s(), REACTION_S);
    if (mark) change(mark, "");
  }

  function undo() {
    const last = history.pop();
    if (!last) return;
    if (last.index !== index) show(last.index);
    store(last.mark, last.before);
  }

  element("sound").addEventListener("click", (event) => {
    const box = element("sound").getBoundingClientRect();
    if (player.buffer) player.stop(((event.clientX - box.left) / box.width) * player.buffer.duration);
  });
  element("finish").addEventListener("submit", (event) => {
    if (!saver.waiting.length) return;
    event.preventDefault();
    event.stopPropagation();
    showProblem("Some marks are still being saved. Finish once they are.");
  });
  bindKeys(put, {
    remove,
    undo,
    play: () => (player.source ? player.stop() : player.play(player.cursor_s)),
    earlier: () => player.stop(player.position_s() - STEP_S),
    later: () => player.stop(player.position_s() + STEP_S),
    previous: () => show(index - 1),
    next: () => show(index + 1),
  });
  const reached_s = marks.at(-1)?.start_s ?? 0;
  show(Math.max(pieces.findIndex((piece) => piece.end_s > reached_s), 0));
})();
