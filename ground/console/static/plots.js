// The history. A chosen span follows the present; one that is typed or dragged stays put.
// Nothing that came over the radio as text reaches Plotly, which would read markup in it.

import { ask } from "./api.js";
import { byId, element, say } from "./dom.js";
import { dateAndTime, fromInput, iso } from "./times.js";

const [sinceInput, untilInput] = [byId("plot-since"), byId("plot-until")];
const plotlyIsIn = new Promise((resolve) => (globalThis.Plotly ? resolve() : (byId("plotly").onload = resolve)));
const charts = [];
let [now, drawnAt, drawnFor, turn, isDrawing, isVisible] = [null, -Infinity, null, 0, false, false];

const chosenSpan = () => Number(byId("spans").querySelector(":checked")?.value);

// Plotly's own choice crowds a short range with labels.
function logScale(lines) {
  const values = lines.flatMap(({ y }) => y).filter((value) => value > 0);
  const ratio = Math.max(...values) / Math.min(...values);
  return ratio > 5 ? { type: "log", dtick: ratio > 100 ? 1 : "D2", minorloglabels: "complete" } : null;
}

function layout({ lines, logarithmic }, range) {
  const axis = { gridcolor: "#e8ecf0", zeroline: false };
  const scale = (logarithmic && logScale(lines)) || { type: "linear", nticks: 6 };
  return {
    font: { family: "system-ui, sans-serif", size: 11, color: "#566270" },
    margin: { l: 48, r: 6, t: 4, b: 34 },
    showlegend: false,
    hovermode: "x",
    xaxis: { ...axis, type: "date", range: range.map(dateAndTime), nticks: 5, tickangle: 0 },
    yaxis: { ...axis, ...scale, fixedrange: true, exponentformat: "none" },
  };
}

function trace({ name, colour, x, y }) {
  // A sample with no neighbour would be no line at all.
  const hasLoners = y.some((value, i) => value !== null && y[i - 1] == null && y[i + 1] == null);
  const mode = hasLoners || y.length < 60 ? "lines+markers" : "lines";
  // As text, since Plotly would move a number into the browser's zone.
  const times = x.map((time) => new Date(time).toJSON().slice(0, -1));
  return { name, x: times, y, mode, line: { color: colour, width: 1.3 }, marker: { size: 3 } };
}

function addChart({ title, lines }) {
  const keys = lines.length > 1 ? lines : [];
  const chart = element("div", { className: "chart" });
  const heading = element("h3", {}, title, keys.map(({ name, colour }) => {
    const key = element("small", { className: "key" }, name);
    key.style.color = colour;
    return key;
  }));
  byId("charts").append(element("div", {}, heading, chart));
  return chart;
}

function onZoom(change) {
  if (!("xaxis.range[0]" in change)) return;
  [sinceInput.value, untilInput.value] = [0, 1].map((end) =>
    iso(Date.parse(`${change[`xaxis.range[${end}]`].replace(" ", "T").padEnd(16, "T00:00")}Z`) / 1000));
  fixSpan();
}

async function draw() {
  const mine = ++turn;
  const span = chosenSpan();
  const range = span ? [now - span, now + span / 100] : [sinceInput, untilInput].map(fromInput);
  if (range.some(Number.isNaN)) return;
  if (span && !byId("plots").querySelector(".row :focus")) [sinceInput.value, untilInput.value] = range.map(iso);
  [drawnAt, isDrawing] = [now, true];
  try {
    const [data] = await Promise.all([ask(`plots?since=${range[0]}&until=${range[1]}`), plotlyIsIn]);
    if (mine !== turn) return;
    const fresh = data.charts.slice(charts.length).map(addChart);
    charts.push(...fresh);
    const config = { responsive: true, displayModeBar: false, doubleClick: false, showTips: false };
    await Promise.all(data.charts.map((chart, i) => {
      charts[i].classList.toggle("blank", chart.lines.every(({ y }) => !y.length));
      return Plotly.react(charts[i], chart.lines.map(trace), layout(chart, range), config);
    }));
    fresh.forEach((chart) => chart.on("plotly_relayout", onZoom));
    say("plot-note", `${data.samples.toLocaleString("en")} samples. Drag across a plot to zoom.`);
  } catch (error) {
    say("plot-note", error.message);
  } finally {
    if (mine === turn) isDrawing = false;
  }
}

function fixSpan() {
  byId("spans").querySelectorAll("input").forEach((input) => (input.checked = false));
  draw();
}

byId("spans").onchange = () => now && draw();
sinceInput.onchange = untilInput.onchange = fixSpan;
new IntersectionObserver(([entry]) => (isVisible = entry.isIntersecting), { rootMargin: "400px" }).observe(byId("plots"));

export function showPlots(state) {
  now = state.now;
  const span = chosenSpan();
  const news = `${state.beacon_at} ${state.activity.ended[0]?.at}`;
  const isDue = now - drawnAt > span / 30 || (news !== drawnFor && now - drawnAt > span / 1000);
  if (!span || !isDue || isDrawing || (charts.length && !isVisible)) return;
  drawnFor = news;
  draw();
}
