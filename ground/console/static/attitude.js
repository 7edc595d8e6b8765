// The last beacon's attitude, by the reports' `drawAttitude`. It is never extrapolated.

import { stamp } from "./times.js";

const canvas = document.querySelector("#attitude canvas");
const camera = { yaw: 0.6, pitch: 0.35 };
const SIZE = [0.1, 0.15, 0.2];
let scene = { lit: null, caption: [] };

const draw = () => drawAttitude(canvas, { ...scene, size: SIZE }, camera);
turnByDragging(canvas, camera, draw);
new ResizeObserver(draw).observe(canvas);

export function showAttitude(state) {
  const caption = state.scene ? [`At ${stamp(state.beacon_at, state.now)}`, ...state.scene.caption] : ["No beacon yet"];
  const next = { lit: null, ...state.scene, caption };
  if (JSON.stringify(next) === JSON.stringify(scene)) return;
  scene = next;
  draw();
}
