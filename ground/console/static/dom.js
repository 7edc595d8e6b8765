// Building the page. Text only ever becomes text nodes: much of it came over the radio.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

export const chip = (kind, words = kind.replaceAll("_", " ")) =>
  element("span", { className: `chip is-${kind}` }, words);

export function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// Rows that have not changed stay as they are, and so keep their focus and selection.
const shown = new WeakMap();
export function fill(id, items, make) {
  const container = byId(id);
  const spare = new Set(container.children);
  const wanted = items.map((item) => {
    const text = JSON.stringify(item);
    const row = [...spare].find((each) => shown.get(each) === text) ?? make(item);
    spare.delete(row);
    shown.set(row, text);
    return row;
  });
  spare.forEach((row) => row.remove());
  wanted.forEach((row, i) => {
    if (container.children[i] !== row) container.insertBefore(row, container.children[i] ?? null);
  });
}

let toastTimer;
export function toast(text, isError = false) {
  const hide = () => (byId("toast").hidden = true);
  Object.assign(byId("toast"), { textContent: text, hidden: false, onclick: hide });
  byId("toast").className = isError ? "error" : "";
  clearTimeout(toastTimer);
  toastTimer = setTimeout(hide, isError ? 15000 : 2500);
}
