// The alert at the top of the page. Each source has one message, or none.

import {morph} from "./markup.mjs";

const FALLBACK = {offline: "The server is not answering. Trying again…"};
const shown = new Map();

/** A sentence that the server translated for the scripts. */
export const phrase = name => document.getElementById("phrases")?.dataset[name] ?? FALLBACK[name];

export function say(source, ...texts) {
  texts = [...new Set(texts.filter(Boolean))];
  if (texts.join() === (shown.get(source) ?? []).join()) return;
  shown.set(source, texts);
  const lines = [...new Set([...shown.values()].flat())].slice(0, 8);
  morph(document.getElementById("messages"), ["div", {}, ...lines.map(text => ["p", {}, text])]);
}
