// A board that has stopped updating must not pass for a calm ward.
const OLD_AFTER_MS = 20000;
const board = document.getElementById("board");
let updatedAt = Date.now();

board.addEventListener("htmx:afterSwap", () => (updatedAt = Date.now()));
document.addEventListener("visibilitychange", () => (updatedAt = Math.max(updatedAt, Date.now() - OLD_AFTER_MS + 5000)));

const watch = setInterval(() => {
  const old = Date.now() - updatedAt > OLD_AFTER_MS;
  document.getElementById("board-offline").hidden = !old;
  board.classList.toggle("board-old", old);
}, 1000);

// The server asks for a reload once the user is signed out. A sign-in form on a wall would not say
// that the ward is unwatched, so the tiles give way to a notice. Removing them ends the polling.
board.addEventListener("htmx:beforeOnLoad", (event) => {
  if (event.detail.xhr.getResponseHeader("HX-Refresh") !== "true") return;
  event.preventDefault();
  clearInterval(watch);
  board.remove();
  document.getElementById("board-offline").hidden = true;
  document.getElementById("board-signed-out").hidden = false;
  document.title = "Signed out: the ward board has stopped";
});
