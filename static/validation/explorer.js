// Shows what a method would have done at the threshold on the slider.
for (const explorer of document.querySelectorAll("[data-explorer]")) {
  const points = JSON.parse(document.getElementById(explorer.dataset.explorer).textContent);
  const slider = explorer.querySelector("input");

  const show = () => {
    const point = points[slider.value];
    slider.setAttribute("aria-valuetext", point.threshold.toFixed(2));
    for (const cell of explorer.querySelectorAll("[data-figure]")) {
      const value = point[cell.dataset.figure];
      if (value === null) cell.textContent = "–";
      else cell.textContent = "percent" in cell.dataset ? `${(100 * value).toFixed(1)}%` : value.toFixed(2);
    }
  };

  slider.value = points.findIndex((point) => point.threshold >= slider.dataset.start - 1e-6);
  slider.addEventListener("input", show);
  show();
}
