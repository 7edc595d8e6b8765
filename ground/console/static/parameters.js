import { byId, element, fill, say } from "./dom.js";
import { order } from "./orders.js";
import { dateAndTime } from "./times.js";

let rows = [];

function edit({ key, value, limits, at }) {
  say("editor-key", key);
  say("editor-limits", `Limits: ${limits}. ${at ? `Known since ${dateAndTime(at)}.` : "Not read yet."}`);
  say("editor-error", "");
  byId("editor-value").value = value ?? "";
  byId("editor").showModal();
}

byId("editor-cancel").onclick = () => byId("editor").close();
byId("editor-form").onsubmit = async (event) => {
  event.preventDefault();
  const assignment = `${byId("editor-key").textContent}=${byId("editor-value").value}`;
  try {
    if (await order({ do: "assign", assignment })) byId("editor").close();
  } catch (error) {
    say("editor-error", error.message);
  }
};

const row = (parameter) =>
  element("tr", {},
    element("td", {}, parameter.key),
    element("td", { className: parameter.value ? "" : "unread" }, parameter.value || (parameter.at ? "not set" : "not read")),
    element("td", {}, parameter.limits),
    element("td", {}, element("button", { onclick: () => edit(parameter), ariaLabel: `Edit ${parameter.key}` }, "Edit")));

function showRows() {
  const wanted = byId("filter").value.trim().toLowerCase();
  fill("parameter-rows", rows.filter(({ key }) => key.toLowerCase().includes(wanted)), row);
}
byId("filter").oninput = showRows;

export function showParameters({ parameters }) {
  rows = parameters;
  showRows();
}
