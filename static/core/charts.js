// Draws each [data-chart] under one theme. Plotly is fetched only by pages that have a chart.
(() => {
  const plotlyUrl = document.currentScript.dataset.plotly;
  const axis = {
    gridcolor: "#edf0f3",
    linecolor: "#b9c3cc",
    zeroline: false,
    automargin: true,
    ticklabelstandoff: 4,
    title: { standoff: 8, font: { size: 12 } },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3c4a56" },
      margin: { l: 48, r: 16, t: 12, b: 40 },
      paper_bgcolor: "#fff",
      plot_bgcolor: "#fff",
      hovermode: "closest",
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      xaxis: { ...axis, showgrid: false, showline: true },
      yaxis: axis,
    },
  };
  let loading;

  function loadPlotly() {
    loading ??= new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: plotlyUrl });
      script.addEventListener("load", resolve);
      script.addEventListener("error", reject);
      document.head.append(script);
    });
    return loading;
  }

  async function draw(element) {
    element.dataset.drawing = "";
    await loadPlotly();
    const { data, layout } = JSON.parse(document.getElementById(element.dataset.chart).textContent);
    // On a touch screen a drag must scroll the page, not zoom the chart.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    const options = { displayModeBar: false, responsive: true };
    await Plotly.newPlot(element, data, { template, dragmode, ...layout }, options);
    element.on("plotly_click", ({ points: [point] }) => {
      const link = point.data.meta?.links?.[point.pointIndex];
      if (link) window.location.assign(link);
    });
    element.dataset.drawn = "";
  }

  const drawAll = () => document.querySelectorAll("[data-chart]:not([data-drawing])").forEach(draw);
  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
  matchMedia("print").addEventListener("change", () => {
    for (const element of document.querySelectorAll("[data-drawn]")) Plotly.relayout(element, { autosize: true });
  });
})();
