// Each module beside the algorithm that it would replace, with what may be done to it next.

import { chip, element, fill } from "./dom.js";
import { send } from "./orders.js";
import { stamp } from "./times.js";

const ACTIONS = { shadow: "Run in shadow", activate: "Activate…", confirm: "Confirm…", roll_back: "Roll back", remove: "Remove…" };
const ONWARD = ["shadow", "activate", "confirm"];
const STATES = { shadow: "in shadow", probation: "active, on probation", confirmed: "active, confirmed" };

const cells = (tag, texts) => element("tr", {}, texts.map((text) => element(tag, {}, text)));

function card({ label, kind, state, at, why, rival, compared, facts, warning, actions }) {
  const button = (action) =>
    element("button", {
      className: ONWARD.includes(action) && !warning && !why ? "primary" : "",
      onclick: () => send({ do: "manage_module", action, label }),
    }, state === "shadow" && action === "roll_back" ? "Stop" : ACTIONS[action]);
  return element("article", { className: "module" },
    element("div", { className: "head" }, element("h3", {}, `${label} `, element("small", {}, kind)), chip(state, STATES[state])),
    why && element("p", {}, why),
    compared.length && element("table", {}, cells("th", ["", label, rival]), compared.map((row) => cells("td", row))),
    facts.length && element("p", { className: "hint" }, facts.join(" ")),
    warning && element("p", { className: "warning" }, warning),
    element("div", { className: "row" }, element("small", {}, `as of ${at}`), actions.map(button)));
}

export function showModules({ modules, now }) {
  fill("module-cards", modules.map((each) => ({ ...each, at: stamp(each.at, now) })), card);
}
