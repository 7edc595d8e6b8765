"use strict";

// The satellite in 3D on a plain canvas, so that it draws where WebGL does not.

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const scaled = (a, factor) => a.map((value) => value * factor);
const sum = (...vectors) => vectors.reduce((a, b) => a.map((value, i) => value + b[i]));
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const unit = (a) => scaled(a, 1 / Math.hypot(...a));

function rotate([x, y, z, w], vector) {
  const twice = scaled(cross([x, y, z], vector), 2);
  return sum(vector, scaled(twice, w), cross([x, y, z], twice));
}

// A box's six faces, in body axes, sized so that its corners lie on the unit sphere.
function boxFaces(size) {
  const half = unit(size);
  const along = (axis, length) => [0, 1, 2].map((i) => (i === axis % 3 ? length * half[i] : 0));
  return [0, 1, 2].flatMap((axis) =>
    [1, -1].map((sign) => ({
      name: (sign > 0 ? "+" : "\u2212") + "XYZ"[axis],
      centre: along(axis, sign),
      corners: [[1, 1], [1, -1], [-1, -1], [-1, 1]].map(([u, v]) =>
        sum(along(axis, sign), along(axis + 1, u), along(axis + 2, v))),
    })));
}

// `scene` has size, solid, outline, sun, field, earth, lit and caption; any may be null but size.
function drawAttitude(canvas, scene, { yaw, pitch }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.fillStyle = scene.lit === null || scene.lit > 0.5 ? "#16233a" : "#080c14";
  pen.fillRect(0, 0, width, height);
  Object.assign(pen, { font: "13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });

  const toEye = [Math.cos(pitch) * Math.cos(yaw), Math.cos(pitch) * Math.sin(yaw), Math.sin(pitch)];
  const right = [-Math.sin(yaw), Math.cos(yaw), 0];
  const up = cross(toEye, right);
  const zoom = Math.min(width, height) * 0.26;
  const onScreen = (v) => [width / 2 + zoom * dot(v, right), height / 2 - zoom * dot(v, up)];
  const trace = (points) => {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...onScreen(point)));
    pen.closePath();
  };

  // The field is often near the vertical, so its pointer is shorter and is named at its side.
  function pointer([direction, name, colour]) {
    const isField = direction === scene.field;
    const tip = scaled(direction, isField ? 1.28 : 1.55);
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2 });
    trace([direction, tip]);
    pen.stroke();
    const [x, y] = onScreen(tip);
    pen.beginPath();
    pen.arc(x, y, 6 + 2 * dot(direction, toEye), 0, 2 * Math.PI);
    pen.fill();
    if (isField) pen.fillText(name, x + (x < onScreen(scene.earth ?? [0, 0, 0])[0] ? -28 : 28), y);
    else pen.fillText(name, x, y + (y > height / 2 ? 20 : -20));
  }

  function box(quaternion, isSolid) {
    for (const face of boxFaces(scene.size)) {
      const centre = rotate(quaternion, face.centre);
      const facing = dot(unit(centre), toEye);
      if (facing <= 0) continue;
      trace(face.corners.map((corner) => rotate(quaternion, corner)));
      Object.assign(pen, { strokeStyle: isSolid ? "#c9d6e8" : "#ff9d4d", lineWidth: isSolid ? 1 : 2 });
      if (isSolid) {
        const light = scene.sun ? Math.max(0, dot(unit(centre), scene.sun)) * scene.lit : 0;
        pen.fillStyle = `hsl(213 45% ${24 + 10 * facing + 28 * light}%)`;
        pen.fill();
        pen.fillStyle = "white";
        if (facing > 0.2) pen.fillText(face.name, ...onScreen(centre));
      }
      pen.stroke();
    }
  }

  const pointers = [
    [scene.sun, scene.lit > 0.5 ? "Sun" : "Sun (eclipsed)", scene.lit > 0.5 ? "#ffd34d" : "#8a7a45"],
    [scene.field, "Field", "#f08fc4"],
    [scene.earth, "Earth", "#5fd3a8"],
  ].filter(([direction]) => direction);
  pointers.filter(([direction]) => dot(direction, toEye) < 0).forEach(pointer);
  if (scene.solid) box(scene.solid, true);
  if (scene.outline) box(scene.outline, false);
  pointers.filter(([direction]) => dot(direction, toEye) >= 0).forEach(pointer);

  Object.assign(pen, { fillStyle: "#e6edf6", textAlign: "left" });
  scene.caption.forEach((line, i) => pen.fillText(line, 14, 20 + 19 * i));
}

function turnByDragging(canvas, camera, draw) {
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    camera.yaw -= event.movementX / 150;
    camera.pitch = Math.max(-1.5, Math.min(1.5, camera.pitch + event.movementY / 150));
    draw();
  };
}

function frameBefore(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = times[middle] <= time ? [middle, high] : [low, middle - 1];
  }
  return low;
}

function sceneAt(frames, time) {
  const index = frameBefore(frames.time, time);
  const share = (time - frames.time[index]) / (frames.time[index + 1] - frames.time[index]) || 0;
  const between = (values, width) => {
    const [now, next] = [index, index + 1].map((i) => values?.slice(i * width, (i + 1) * width));
    if (now?.[0] == null) return null;
    if (next[0] == null) return unit(now);
    return unit(sum(scaled(now, 1 - share), scaled(next, dot(now, next) < 0 ? -share : share)));
  };
  const [solid, outline] = [between(frames.solid, 4), between(frames.outline, 4)];
  const caption = [`${(time / 60).toFixed(1)} min`];
  if (frames.rate[index] !== null) caption.push(`Rate ${frames.rate[index]} rad/s`);
  if (solid && outline) {
    const error = 2 * Math.acos(Math.min(1, Math.abs(dot(solid, outline))));
    caption.push(`Error ${((error * 180) / Math.PI).toFixed(1)}°`);
  } else if (!solid || frames.outline) caption.push("No estimate");
  const [sun, field, earth] = [frames.sun, frames.field, frames.earth].map((each) => between(each, 3));
  return { size: frames.size, solid, outline, sun, field, earth, lit: frames.lit[index], caption };
}

function playAttitude(element, frames) {
  const [canvas, button, slider, speed] = ["canvas", "button", "input", "select"].map((name) =>
    element.querySelector(name));
  const camera = { yaw: 0.6, pitch: 0.35 };
  const end = frames.time.at(-1);
  const longestStep = (60 * end) / frames.time.length;
  let [time, playing, visible, last] = [0, !matchMedia("(prefers-reduced-motion)").matches, false, 0];

  function draw() {
    slider.value = time;
    button.textContent = playing ? "Pause" : "Play";
    drawAttitude(canvas, sceneAt(frames, time), camera);
  }

  function tick(now) {
    if (playing && visible) {
      time += (Math.min(now - last, 100) / 1000) * speed.value;
      const index = frameBefore(frames.time, time);
      const next = frames.time[index + 1];
      if (next - frames.time[index] > Math.min(longestStep, 300)) time = next; // Skip a gap.
      if (time > end) time = 0;
      draw();
    }
    last = now;
    requestAnimationFrame(tick);
  }

  slider.max = end;
  slider.oninput = () => ((time = Number(slider.value)), draw());
  button.onclick = () => ((playing = !playing), draw());
  turnByDragging(canvas, camera, draw);
  new IntersectionObserver(([entry]) => (visible = entry.isIntersecting)).observe(canvas);
  new ResizeObserver(draw).observe(canvas);
  requestAnimationFrame(tick);
}
