// The visitor's whole state: the entries of the link. The server keeps none of it.

const RESERVED = ["model", "preset", "until", "lang"];
const UNDO_DEPTH = 100;

const isValue = key => key === "until" || key.startsWith("set.") || !(key.includes(".") || RESERVED.includes(key));
export const inScenario = key => isValue(key) || /^(model|model\.text|preset|change\..*)$/.test(key);
const PATTERNS = {"values*": isValue, "scenario*": inScenario};

const listeners = [];
const past = [];
let entries = new Map(new URLSearchParams(location.search));
let lastGesture = null;

export const get = key => entries.get(key);
export const snapshot = () => new Map(entries);
export const canUndo = () => past.length > 0;

/** The first of prefix.1, prefix.2 and so on that is not in use. */
export function freeKey(prefix) {
  let number = 1;
  while (entries.has(`${prefix}.${number}`)) number++;
  return `${prefix}.${number}`;
}

/** Calls listener(changedKeys, {drag, quiet}) after each change. */
export const subscribe = listener => listeners.push(listener);

export function language() {
  if (["en", "id"].includes(entries.get("lang"))) return entries.get("lang");
  const known = navigator.languages.map(tag => tag.split("-")[0]).find(code => ["en", "id", "in"].includes(code));
  return known && known !== "en" ? "id" : "en";
}

const written = pairs => new URLSearchParams(pairs).toString().replaceAll("%40", "@").replaceAll("%3A", ":");

/** The link's query string, between the marks that give its format and show that it is whole. */
export const query = () =>
  written([["link.v", "1"], ...[...entries].filter(([key]) => !key.startsWith("link.")), ["link.end", "1"]]);

/** What the server is asked to draw: the entries, in the browser's language unless one was chosen. */
export const request = () => written([["lang", language()], ...entries]);

const attached = new Map();

/** Gives one view's `draw` an entry that stays out of the link, such as a visitor's own data. */
export function attach(view, key, value) {
  attached.set(view, [[key, value]]);
  for (const listener of listeners) listener([], {drag: false, quiet: true});
}

/** The request, with whatever is attached to the open view. */
export const drawing = () => written([["lang", language()], ...entries, ...(attached.get(get("view.name")) ?? [])]);

/** Replaces every entry. Changes that share a `gesture` are undone together, and `quiet` ones are not undone. */
export function replace(next, {gesture = null, drag = false, quiet = false} = {}) {
  next = new Map([...next].filter(([key]) => !key.startsWith("link.")));
  const keys = [...new Set([...entries.keys(), ...next.keys()])].filter(key => entries.get(key) !== next.get(key));
  if (!keys.length && !quiet) return;
  const looksOnly = keys.every(key => key === "lang" || /^(view|link)\./.test(key));
  if (!quiet && !looksOnly && (gesture === null || gesture !== lastGesture)) {
    past.push(entries);
    if (past.length > UNDO_DEPTH) past.shift();
  }
  lastGesture = gesture;
  entries = next;
  for (const listener of listeners) listener(keys, {drag, quiet});
}

/** Applies a patch. null removes an entry, and a key that ends in * removes all like it. */
export function set(patch, options) {
  const next = new Map(entries);
  for (const pattern of Object.keys(patch).filter(key => key.endsWith("*"))) {
    const matches = PATTERNS[pattern] ?? (key => key.startsWith(pattern.slice(0, -1)));
    for (const key of [...next.keys()].filter(matches)) next.delete(key);
  }
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) next.delete(key);
    else next.set(key, String(value));
  }
  replace(next, options);
}

/** Goes back to entries that the server accepted, without leaving the refused ones to be undone. */
export function revert(good) {
  if (past.length && written(past.at(-1)) === written(good)) past.pop();
  replace(good, {quiet: true});
}

export function undo() {
  if (!past.length) return;
  const looks = ([key]) => key === "lang" || /^view\.(name|theme|projector|log)$/.test(key);
  replace([...[...past.pop()].filter(entry => !looks(entry)), ...[...entries].filter(looks)], {quiet: true});
}
