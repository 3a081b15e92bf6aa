// Draws each `.plot` from the figure in the JSON element that follows it.
(() => {
  "use strict";

  const WIDE_PX = 700;
  const CONFIG = { displayModeBar: false, responsive: true, showTips: false, typesetMath: false };
  const AXIS = { automargin: true, fixedrange: true, gridcolor: "#e6eaee", zerolinecolor: "#a9b4bf" };

  // The look that all charts share. A figure's own layout overrides it.
  const template = (plot) => ({
    layout: {
      font: { family: getComputedStyle(plot).fontFamily, size: 12, color: "#43505d" },
      // Wide charts share a left margin, so that their hours line up.
      margin: { l: plot.clientWidth < WIDE_PX ? 40 : 96, r: 22, t: 8, b: 28 },
      showlegend: false,
      hoverlabel: { namelength: -1, bgcolor: "#fff", font: { color: "#1b2733" } },
      dragmode: false,
      xaxis: { ...AXIS, showgrid: false, ticks: "outside", tickcolor: "#a9b4bf", tickangle: 0 },
      yaxis: { ...AXIS, separatethousands: true, exponentformat: "none", ticklabelstandoff: 6, title: { standoff: 12 } },
    },
  });

  // As many time labels as fit, at a step that keeps to round hours.
  function timeStep(plot, periods, label) {
    const room = (plot.clientWidth - 120) / (7 * label.length + 16);
    const steps = [1, 2, 3, 4, 6, 8, 12, 24, 48, 96];
    return steps.find((step) => periods / step <= room) ?? Math.ceil(periods / Math.max(room, 1));
  }

  async function draw(plot) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    const { type, labelalias, range, tick0 } = layout.xaxis;
    if (labelalias) layout.xaxis.dtick = timeStep(plot, range[1], labelalias[(range[1] - 1 + tick0).toFixed(1)]);
    if (type === "category") layout.xaxis.dtick = timeStep(plot, data[0].x.length, data[0].x.at(-1) ?? "");
    plot.style.height = `${layout.height}px`;
    await Plotly.react(plot, data, { ...layout, template: template(plot) }, CONFIG);
    plot.dataset.drawn = plot.clientWidth;
  }

  // One at a time, with a pause for the browser, so that the page answers while it fills.
  let queue = Promise.resolve();
  function drawSoon(plot) {
    queue = queue
      .then(() => new Promise((resume) => setTimeout(resume)))
      .then(() => plot.dataset.drawn === String(plot.clientWidth) || draw(plot))
      .catch(console.error);
  }

  const drawOpen = () =>
    document.querySelectorAll(".plot").forEach((plot) => plot.closest("details:not([open])") || drawSoon(plot));

  document.addEventListener("toggle", drawOpen, true);
  document.addEventListener("swapped", ({ target }) => {
    const plot = target.previousElementSibling;
    if (!plot?.matches(".plot")) return;
    delete plot.dataset.drawn;
    drawSoon(plot);
  });
  window.addEventListener("resize", drawOpen);
  drawOpen();
})();
