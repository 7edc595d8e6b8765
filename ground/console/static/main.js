import { showActivity } from "./activity.js";
import { ask } from "./api.js";
import { showAttitude } from "./attitude.js";
import { showCommands } from "./commands.js";
import { showEvents } from "./events.js";
import { showHealth } from "./health.js";
import { showModules } from "./modules.js";
import { showOrbit } from "./orbit.js";
import { showParameters } from "./parameters.js";
import { showPlots } from "./plots.js";

const PANELS = [showCommands, showActivity, showAttitude, showOrbit, showModules, showEvents, showParameters, showPlots];
const EVERY_MS = 1000;
const LOST_AFTER_MS = 5000;

let [state, answeredAt, failure, isAsking] = [null, Date.now(), "", false];

// It runs whether or not the console answers, so that the data age on the page when it does not.
function tick() {
  const silentMs = Date.now() - answeredAt;
  const isLate = silentMs > LOST_AFTER_MS && isAsking;
  showHealth(state, silentMs / 1000, failure || (isLate ? "The console is slow to answer." : ""));
}

async function refresh() {
  if (isAsking) return tick();
  isAsking = true;
  try {
    state = await ask("state");
    [answeredAt, failure] = [Date.now(), ""];
    PANELS.forEach((show) => show(state));
  } catch (error) {
    failure = error.message;
  }
  isAsking = false;
  tick();
}

setInterval(refresh, EVERY_MS);
addEventListener("commanded", refresh);
document.addEventListener("visibilitychange", refresh);
refresh();
