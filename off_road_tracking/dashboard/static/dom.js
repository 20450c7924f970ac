// All text reaches the page through `show`, so a name is never taken for markup.

export const $ = (id) => document.getElementById(id);

export function show(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function showOrHide(id, text) {
  show(id, text);
  $(id).hidden = !text;
}

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function number(value, digits, unit = "", scale = 1) {
  if (value === null || value === undefined) return "–";
  return (value * scale).toFixed(digits).replace(/^-(0\.?0*)$/, "$1").replace("-", "−") + unit;
}

export const DEGREES = 180 / Math.PI;
export const KMH = 3.6;

/** A number as it was typed, with a decimal point. */
export const typed = (id) => $(id).value.trim().replace(",", ".");
