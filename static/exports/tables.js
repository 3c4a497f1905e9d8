for (const button of document.querySelectorAll("[data-tick]")) {
  button.addEventListener("click", () => {
    for (const box of document.querySelectorAll("#tables input")) box.checked = button.dataset.tick === "all";
  });
}
