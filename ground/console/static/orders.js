// Sending a command. The console itself says which are dangerous, and what to ask first.

import { ask } from "./api.js";
import { byId, element, say, toast } from "./dom.js";
import { fromInput } from "./times.js";

const MAX_FILE_BYTES = 2e6;

export const chosenTiming = () => byId("when").querySelector(":checked").value;

function agreed({ title, text, lines, warning }, isQueued) {
  const dialog = byId("question");
  const isStale = document.body.classList.contains("stale");
  say("question-title", `${title}?`);
  say("question-yes", isQueued ? "Queue it" : "Send it");
  byId("question-body").replaceChildren(element("div", {},
    element("p", {}, text),
    lines.length && element("pre", {}, lines.join("\n")),
    warning && element("p", { className: "warning" }, warning),
    isStale && element("p", { className: "warning" }, "What the page shows of the satellite is stale.")));
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

// Gives whether it was taken, and throws if it was refused.
export async function order(what, timing = chosenTiming()) {
  const body = { what, for_pass: timing !== "now" };
  if (timing === "tagged") {
    body.at_unix_s = fromInput(byId("tag-time"));
    if (Number.isNaN(body.at_unix_s)) throw new Error("Give the time at which it is to run.");
  }
  const { ask: question } = await ask("jobs", body);
  if (question) {
    if (!(await agreed(question, body.for_pass))) return false;
    await ask("jobs", { ...body, confirmed: true });
  }
  toast(body.for_pass ? "Queued." : "Sending.");
  dispatchEvent(new Event("commanded"));
  return true;
}

export const attempt = (action) => action().catch((error) => toast(error.message, true));

// A double click must not send twice.
addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("button")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

export const send = (what, timing) => attempt(() => order(what, timing));

export function onFile(id, asOrder) {
  const input = byId(id);
  input.onchange = () =>
    attempt(async () => {
      const [file] = input.files;
      input.value = "";
      if (file.size > MAX_FILE_BYTES) throw new Error(`${file.name}: is over the limit of 2 MB.`);
      const bytes = new Uint8Array(await file.arrayBuffer());
      await order(asOrder(btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")), file.name));
    });
}
