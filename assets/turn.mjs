// How current the page is: which state it shows, and how it looks while it is behind.
import {phrase, say} from "./messages.mjs";

export const PATIENCE_MS = 15000;
export const page = () => document.getElementById("page");
export const turn = {
  serial: 0, // Counts changes of state. A reply is for the state with its serial.
  rested: -1, // The newest that was drawn in full.
  held: false, // A pointer is down on a slider.
  offline: false,
};
let steadied = false;

/** Text that grows or shrinks in a drag must not push the charts about, so its box keeps its height until rest. */
export function steady(hold) {
  if (hold === steadied) return;
  steadied = hold;
  const boxes = [...document.querySelectorAll("[data-steady]")];
  const heights = boxes.map(box => (hold ? `height:${box.getBoundingClientRect().height}px;overflow:hidden` : ""));
  boxes.forEach((box, i) => (box.style.cssText = heights[i]));
}

export function markStale(stale) {
  if (page().hasAttribute("data-stale") !== stale) page().toggleAttribute("data-stale", stale);
}

export function connection(lost) {
  if (lost === turn.offline) return;
  turn.offline = lost;
  say("connection", lost && phrase("offline"));
  if (lost) markStale(true);
}
