// The bar, the alerts and the verdict: what is seen at a glance.

import { byId, element, fill, say } from "./dom.js";
import { countdown, dateAndTime, duration, stamp } from "./times.js";

const LINK_WORDS = { contact: "In contact", silent: "No signal", no_tnc: "No TNC", lost: "No console" };

export function showHealth(state, silentFor, failure) {
  fill("alerts", failure ? [failure] : (state?.alerts ?? []), (text) => element("p", {}, text));
  const link = failure ? "lost" : state?.link.state;
  if (link) Object.assign(byId("link"), { className: link, textContent: LINK_WORDS[link] });
  document.body.classList.toggle("lost", Boolean(failure));
  if (!state) return;

  const now = state.now + silentFor;
  const isStale = state.beacon_at !== null && (state.is_stale || Boolean(failure));
  document.body.classList.toggle("stale", isStale);
  document.title = `${state.satellite}: ${isStale ? "stale" : state.verdict.headline}`;
  say("satellite", state.satellite);
  say("clock", `${dateAndTime(now).slice(11)} UTC`);
  showLink(state, now);
  showPass(state.orbit, now);

  const lead = isStale ? `Stale. ${duration(now - state.beacon_at)} ago: ` : "";
  fill("verdict", [{ ...state.verdict, lead }], ({ tone, headline, details }) =>
    element("div", { className: `verdict ${tone}` },
      element("strong", {}, lead + headline),
      details.length && element("ul", {}, details.map((text) => element("li", {}, text)))));
  fill("figures", state.figures, ({ label, value, note }) =>
    element("div", {},
      element("dt", {}, label), element("dd", {}, value), element("dd", { className: "note" }, note)));
}

function showLink({ link, beacon_at: at }, now) {
  const frames = `frames in 15 min: ${link.up} up, ${link.down} down`;
  const heard = link.heard_at === null ? "never heard" : `last heard ${duration(now - link.heard_at)} ago`;
  say("link-note", link.state === "contact" ? frames : heard);
  say("age", at === null ? "No data" : `Data ${duration(now - at)} old`);
  say("age-note", at === null ? "" : `beacon of ${stamp(at, now)}`);
}

function showPass({ passes, look, missing }, now) {
  const next = passes.find((each) => each.set.time_unix_s > now);
  const [rise, set] = [next?.rise.time_unix_s, next?.set.time_unix_s];
  byId("pass-progress").value = rise <= now ? (now - rise) / (set - rise) : 0;
  if (!next) {
    say("countdown", missing ? "Passes unknown" : "No pass in a day");
    say("countdown-note", missing ? "see the ground track" : "");
  } else if (rise <= now) {
    say("countdown", `Sets in ${countdown(set - now)}`);
    say("countdown-note", `elevation ${look.elevation_deg.toFixed(0)}°, azimuth ${look.azimuth_deg.toFixed(0)}°`);
  } else {
    say("countdown", `Rises in ${countdown(rise - now)}`);
    say("countdown-note", `${stamp(rise, now)}, up to ${next.peak.elevation_deg.toFixed(0)}°`);
  }
}
