// The command panel, and every button that sends a fixed command.

import { byId, element, fill, say } from "./dom.js";
import { chosenTiming, onFile, send } from "./orders.js";

const FETCHED = ["gyro", "mag", "sun", "dipole", "equipment", "temperature", "rate", "sigma", "events"];

for (const button of document.querySelectorAll("[data-do]")) {
  button.onclick = () => send({ do: button.dataset.do });
}
for (const button of document.querySelectorAll("[data-pick]")) {
  button.onclick = () => byId(button.dataset.pick).click();
}
byId("go-safe").onclick = () => send({ do: "set_mode", mode: "safe" }, "now");
byId("ban").onclick = () => send({ do: "set_transmit", allowed: false });
byId("allow").onclick = () => send({ do: "set_transmit", allowed: true });

function onSubmit(id, asOrder) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    const values = [...new FormData(event.target)].map(([name, text]) => [name, Number(text)]);
    send(asOrder(Object.fromEntries(values)));
  };
}
onSubmit("mode-form", () => ({ do: "set_mode", mode: byId("mode").value }));
onSubmit("fetch-form", ({ minutes, every }) => ({ do: "fetch", last_s: 60 * minutes, every_s: every, fields: FETCHED }));
onSubmit("dipole-form", ({ x, y, z, seconds }) => ({ do: "hold_dipole", dipole_Am2: [x, y, z], duration_s: seconds }));

onFile("bundle-file", (bundle) => ({ do: "upload", bundle }));
onFile("elements-file", (content, name) => ({ do: "elements_file", content, name }));
onFile("parameters-file", (content, name) => ({ do: "parameters_file", content, name }));

function showTiming() {
  for (const timing of ["pass", "tagged"]) byId(`when-${timing}`).hidden = chosenTiming() !== timing;
}
byId("when").onchange = showTiming;
showTiming();

export function showCommands({ modes, mode, scheduled, notice }) {
  const isFirst = !byId("mode").length;
  fill("mode", Object.entries(modes), ([value, words]) => element("option", { value }, `${value}: ${words}`));
  if (isFirst && mode) byId("mode").value = mode;
  say("list-schedule", `List time-tagged${scheduled ? ` (${scheduled})` : ""}`);
  say("notice", notice);
}
