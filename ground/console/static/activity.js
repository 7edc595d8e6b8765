// Commands, each with its progress or its acknowledgement.

import { ask } from "./api.js";
import { byId, chip, element, fill } from "./dom.js";
import { attempt } from "./orders.js";
import { stamp } from "./times.js";

const WORDS = { running: "under way", done: "acknowledged", unanswered: "no answer" };

const tell = (path) =>
  attempt(async () => {
    await ask(`jobs/${path}`, {});
    dispatchEvent(new Event("commanded"));
  });
byId("release").onclick = () => tell("release");

function row({ number, words, state, detail, tries, progress, at }, isOpen) {
  const [done, total] = progress ?? [];
  const notes = [
    at,
    number && `job ${number}`,
    tries > 1 && `${tries} tries`,
    total && `${done.toLocaleString("en")} of ${total.toLocaleString("en")} bytes`,
  ];
  return element("li", { className: "job" },
    element("div", { className: "head" }, element("h3", {}, words), chip(state, WORDS[state])),
    detail && element("p", {}, detail),
    total && element("progress", { max: total, value: done, ariaLabel: words }),
    element("div", { className: "head" },
      element("small", {}, notes.filter(Boolean).join(" · ")),
      isOpen && element("button", { onclick: () => tell(`${number}/cancel`) }, "Cancel")));
}

export function showActivity({ activity: { open, ended }, now }) {
  const stamped = (job) => ({ ...job, at: stamp(job.at, now) });
  fill("open-jobs", open.map(stamped), (job) => row(job, true));
  fill("ended-jobs", ended.map(stamped), (job) => row(job, false));
  byId("release").hidden = !open.some((job) => job.state === "held");
}
