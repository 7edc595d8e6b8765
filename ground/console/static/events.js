import { byId, chip, element, fill, say } from "./dom.js";
import { send } from "./orders.js";
import { dateAndTime } from "./times.js";

const row = ({ at, heard, kind, name, detail }) =>
  element("tr", {},
    element("td", {}, element("small", {}, at === null ? `before ${dateAndTime(heard)}` : dateAndTime(at))),
    element("td", {}, chip(kind)),
    element("td", {}, name, detail && element("small", {}, ` ${detail}`)));

export function showEvents({ events: { rows, missed, after } }) {
  fill("event-rows", rows, row);
  say("missed", `Ask for the ${missed} not heard`);
  Object.assign(byId("missed"), { hidden: !missed, onclick: () => send({ do: "list_events", after }) });
}
