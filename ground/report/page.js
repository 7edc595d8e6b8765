"use strict";

const dataIn = (element) => JSON.parse(element.querySelector("script").textContent);
const charts = [...document.querySelectorAll(".chart")];

// Zooming one chart zooms all those that share its time axis.
function linkZoom(source) {
  source.on("plotly_relayout", (change) => {
    if (!("xaxis.range[0]" in change || "xaxis.autorange" in change)) return;
    const { range, title } = source.layout.xaxis;
    if (!title?.text) return;
    charts
      .filter((other) => other !== source && other.layout.xaxis.title?.text === title.text)
      .forEach((other) => Plotly.relayout(other, { "xaxis.range": [...range] }));
  });
}

for (const chart of charts) {
  const { data, layout: { height, ...layout } } = dataIn(chart);
  if (height) chart.style.height = `${height}px`;
  for (const axis of [layout.xaxis, layout.yaxis]) {
    Object.assign(axis, { gridcolor: "#e8ecf0", zeroline: false });
  }
  Object.assign(layout, {
    font: { family: "system-ui, sans-serif", color: "#1c2530" },
    margin: { l: 64, r: 12, t: 10, b: 44 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    showlegend: true,
  });
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  Plotly.newPlot(chart, data, layout, { responsive: true, displaylogo: false, modeBarButtons });
  linkZoom(chart);
}

for (const view of document.querySelectorAll(".attitude-view")) playAttitude(view, dataIn(view));
