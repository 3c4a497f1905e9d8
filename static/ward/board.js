// A board that has stopped updating must not pass for a calm ward.
const OLD_AFTER_MS = 20000;
const board = document.getElementById("board");
let updatedAt = Date.now();

board.addEventListener("htmx:afterSwap", () => (updatedAt = Date.now()));
document.addEventListener("visibilitychange", () => (updatedAt = Math.max(updatedAt, Date.now() - OLD_AFTER_MS + 5000)));

setInterval(() => {
  const old = Date.now() - updatedAt > OLD_AFTER_MS;
  document.getElementById("board-offline").hidden = !old;
  board.classList.toggle("board-old", old);
}, 1000);
