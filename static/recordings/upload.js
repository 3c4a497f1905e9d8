// The upload form: a row with progress for each chosen or dropped file, sent one after another.

import { Refusal, transfer } from "./transfer.js";

const form = document.getElementById("upload");
const rows = document.getElementById("transfers");
const { participant: participants, files: picker } = form.elements;
let queue = Promise.resolve();
let unfinished = 0;

function ownerOf(file) {
  if (participants.value) return participants.selectedOptions[0];
  const name = file.name.toLowerCase();
  const owners = [...participants.options].filter(({ value, text }) => {
    const starts = value && name.startsWith(text.toLowerCase());
    return starts && /[^\p{L}\p{N}]/u.test(name.charAt(text.length));
  });
  // Of P1 and P1-B, a file named P1-B_night.wav could be either's.
  return owners.length === 1 ? owners[0] : null;
}

function add(file) {
  const row = document.getElementById("transfer-row").content.firstElementChild.cloneNode(true);
  const [bar, status] = [row.querySelector("progress"), row.querySelector("[data-status]")];
  const fail = (message) => {
    bar.remove();
    status.textContent = `Not uploaded. ${message}`;
    status.className = "text-danger";
  };
  const owner = ownerOf(file);
  row.querySelector("[data-name]").textContent = owner ? `${file.name} (${owner.text})` : file.name;
  bar.setAttribute("aria-label", `Upload of ${file.name}`);
  rows.append(row);
  if (!owner) {
    fail("The name does not start with one participant's code. Choose the participant, then add the file again.");
    return;
  }
  unfinished += 1;
  queue = queue.then(async () => {
    try {
      await transfer(file, {
        participant: Number(owner.value),
        url: form.dataset.url,
        csrfToken: form.elements.csrfmiddlewaretoken.value,
        onProgress(share) {
          bar.value = share;
          status.textContent = `${Math.floor(share * 100)}%`;
        },
        onWaiting(reason) {
          status.textContent = `${reason} Trying again.`;
        },
      });
      bar.remove();
      status.textContent = "Uploaded";
    } catch (error) {
      fail(error instanceof Refusal ? error.message : "The file cannot be read. Add it again to resume.");
    }
    unfinished -= 1;
    document.body.dispatchEvent(new Event("recordings-changed"));
  });
}

picker.addEventListener("change", () => {
  [...picker.files].forEach(add);
  picker.value = "";
});

// On the whole page: a file dropped beside the target would otherwise replace the page.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("dragging");
});
document.addEventListener("dragleave", () => form.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("dragging");
  [...event.dataTransfer.files].forEach(add);
});

window.addEventListener("beforeunload", (event) => {
  if (unfinished) event.preventDefault();
});
