// Every time on the page is UTC, whatever the browser's zone.

export const iso = (time) => new Date(time * 1000).toJSON()?.slice(0, 19) ?? "";
export const dateAndTime = (time) => iso(time).replace("T", " ");
export const fromInput = (input) => Date.parse(`${input.value}Z`) / 1000;

// With the date, unless that is today's.
export function stamp(time, now) {
  const isToday = iso(time).slice(0, 10) === iso(now).slice(0, 10);
  return dateAndTime(time).slice(isToday ? 11 : 0);
}

export function duration(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  if (whole < 90) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min`;
  if (whole < 172800) return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
  return `${Math.floor(whole / 86400)} days`;
}

export function countdown(seconds) {
  if (seconds >= 3600) return duration(seconds);
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}
