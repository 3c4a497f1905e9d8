// Sends answers in order, in the background. One that does not arrive is sent again, never dropped.
class Saver {
  static RETRY_MS = 3000;

  constructor(url) {
    this.url = url;
    this.waiting = [];
    this.refusal = "";
    window.addEventListener("beforeunload", (event) => this.waiting.length && event.preventDefault());
  }

  // `onRefused` is called if the server will never take this answer.
  save(body, onRefused) {
    this.waiting.push({ body, onRefused });
    if (this.waiting.length === 1) this.drain();
  }

  async drain() {
    const status = document.getElementById("saved");
    while (this.waiting.length) {
      status.textContent = "Saving…";
      const response = await this.send(this.waiting[0].body);
      if (response?.ok) {
        showProblem(this.refusal);
      } else if ([400, 404, 409].includes(response?.status)) {
        this.refusal = `An answer was not saved. ${await Saver.cause(response)}`;
        showProblem(this.refusal);
        this.waiting[0].onRefused();
      } else {
        showProblem(`Answers not saved yet: ${this.waiting.length}. ${await Saver.cause(response)} Keep this page open.`);
        await new Promise((resolve) => setTimeout(resolve, Saver.RETRY_MS));
        continue;
      }
      this.waiting.shift();
    }
    status.textContent = this.refusal ? "" : "All saved.";
  }

  send(body) {
    // Signing in again in another tab changes the token in the cookie.
    const cookie = document.cookie.match(/(?:^|; )[\w-]*csrftoken=([^;]+)/)?.[1];
    const token = cookie ?? document.querySelector("[name=csrfmiddlewaretoken]").value;
    const headers = { "Content-Type": "application/json", "X-CSRFToken": token };
    return fetch(this.url, { method: "POST", headers, body: JSON.stringify(body) }).catch(() => null);
  }

  static async cause(response) {
    if (!response) return "The server cannot be reached.";
    if (response.status === 401) return "You have been signed out: sign in again in another tab.";
    const { detail } = await response.json().catch(() => ({}));
    return detail ?? `The server answered ${response.status}.`;
  }
}
