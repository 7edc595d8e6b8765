// The ground track, on a map of equal steps in longitude and latitude, and the coming passes.

import { request } from "./api.js";
import { element, fill, say } from "./dom.js";
import { stamp } from "./times.js";

const canvas = document.querySelector("#orbit canvas");
const [ROWS, COLUMNS, DEGREE] = [360, 720, Math.PI / 180];
const [SEA, LAND] = [[35, 66, 105], [104, 135, 150]];
let [orbit, land, hasAskedForLand] = [null, new Uint8Array(), false];

function landPicture() {
  const image = new ImageData(COLUMNS, ROWS);
  for (let cell = 0; cell < ROWS * COLUMNS; cell++) {
    image.data.set((land[cell >> 3] << (cell & 7)) & 128 ? LAND : SEA, 4 * cell);
    image.data[4 * cell + 3] = 255;
  }
  const picture = new OffscreenCanvas(COLUMNS, ROWS);
  picture.getContext("2d").putImageData(image, 0, 0);
  return picture;
}
let picture = null;

// The places at an angle from a centre.
function circle([latitude, longitude], radius) {
  const [from, far] = [latitude * DEGREE, radius * DEGREE];
  return Array.from({ length: 121 }, (_, step) => {
    const bearing = step * 3 * DEGREE;
    const sine = Math.sin(from) * Math.cos(far) + Math.cos(from) * Math.sin(far) * Math.cos(bearing);
    const east = Math.atan2(Math.sin(bearing) * Math.sin(far) * Math.cos(from), Math.cos(far) - Math.sin(from) * sine);
    return [Math.asin(sine) / DEGREE, longitude + east / DEGREE];
  });
}

function night([latitude, longitude]) {
  const tangent = Math.tan(latitude * DEGREE) || 1e-9;
  const edge = Array.from({ length: 361 }, (_, step) =>
    [Math.atan(-Math.cos((step - 180 - longitude) * DEGREE) / tangent) / DEGREE, step - 180]);
  const pole = tangent > 0 ? -90 : 90;
  return [[pole, -180], ...edge, [pole, 180]];
}

function draw() {
  if (!orbit) return;
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const onMap = ([latitude, longitude]) => [((longitude + 180) / 360) * width, ((90 - latitude) / 180) * height];

  // It is unwound across the date line, and drawn again a turn to either side.
  function line(places, strokeStyle, lineWidth, dashes = []) {
    let last = places[0][1];
    const unwound = places.map(([north, east]) => [north, (last = east - 360 * Math.round((east - last) / 360))]);
    Object.assign(pen, { strokeStyle, lineWidth }).setLineDash(dashes);
    for (const turns of [-2, -1, 0, 1, 2]) {
      pen.beginPath();
      unwound.forEach(([north, east]) => pen.lineTo(...onMap([north, east + 360 * turns])));
      pen.stroke();
    }
  }

  function spot([north, east], fillStyle, radius, name, side = 1) {
    const [x, y] = onMap([north, ((east + 540) % 360) - 180]);
    Object.assign(pen, { fillStyle, strokeStyle: "#0b1322", lineWidth: 1.5 }).setLineDash([]);
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    const toward = x < 70 ? 1 : x > width - 70 ? -1 : side;
    Object.assign(pen, { font: "600 11px system-ui, sans-serif", textAlign: toward > 0 ? "left" : "right", lineWidth: 3, lineJoin: "round" });
    for (const write of [pen.strokeText, pen.fillText]) write.call(pen, name, x + 9 * toward, Math.max(y + 4, 11));
  }

  pen.drawImage((picture ??= landPicture()), 0, 0, width, height);
  pen.fillStyle = "rgb(255 255 255 / 9%)";
  for (let step = 1; step < 12; step++) pen.fillRect((step * width) / 12, 0, 1, height);
  for (let step = 1; step < 6; step++) pen.fillRect(0, (step * height) / 6, width, 1);
  pen.fillStyle = "rgb(4 8 20 / 48%)";
  night(orbit.sun).forEach((place) => pen.lineTo(...onMap(place)));
  pen.fill();
  spot(orbit.sun, "#ffd34d", 4, "Sun");
  const site = orbit.site && [orbit.site.latitude_deg, orbit.site.longitude_deg];
  if (orbit.beneath) {
    if (site) line(circle(site, orbit.reach_deg), "#5fd3a8", 1.2);
    line([orbit.beneath, ...orbit.behind], "rgb(255 255 255 / 55%)", 1.2, [2, 3]);
    line([orbit.beneath, ...orbit.ahead], "#ff9d4d", 1.6);
  }
  if (site) spot(site, "#5fd3a8", 4, orbit.station);
  if (orbit.beneath) spot(orbit.beneath, "white", 5, orbit.satellite, -1);
}
new ResizeObserver(draw).observe(canvas);

async function loadLand() {
  hasAskedForLand = true;
  land = new Uint8Array(await (await request("land")).arrayBuffer());
  picture = null;
  draw();
}

export function showOrbit(state) {
  orbit = { ...state.orbit, station: state.station, satellite: state.satellite };
  draw();
  if (!hasAskedForLand) loadLand().catch(() => (hasAskedForLand = false));
  say("orbit-note", orbit.missing || `by elements ${orbit.elements_age_days.toFixed(1)} days old`);
  const rows = orbit.passes.map(({ rise, peak, set, way }) => [
    rise.time_unix_s <= state.now,
    stamp(rise.time_unix_s, state.now),
    `${((set.time_unix_s - rise.time_unix_s) / 60).toFixed(0)} min`,
    `up to ${peak.elevation_deg.toFixed(0)}°`,
    way,
  ]);
  fill("passes", rows, ([isNow, ...texts]) =>
    element("tr", { className: isNow ? "now" : "" }, texts.map((text) => element("td", {}, text))));
}
