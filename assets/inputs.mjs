// Numbers in sliders and boxes, as the link writes them and as the visitor's language does.
import {phrase, say} from "./messages.mjs";
import * as state from "./state.mjs";

let presses = 0;
addEventListener("pointerdown", () => presses++, true);

/** The options of a change made by dragging. All that one press does to an entry is undone together. */
export const dragged = key => ({drag: true, gesture: `${key} ${presses}`});

export const local = text => (state.language() === "id" ? text.replace(".", ",") : text);

export const valueOf = slider =>
  "log" in slider.dataset ? Number((10 ** slider.valueAsNumber).toPrecision(4)) : slider.valueAsNumber;

/** Moves a slider to a number, unless a pointer holds it. */
export function slideTo(slider, text) {
  const number = Number(text.replace(",", "."));
  if (text === "" || Number.isNaN(number)) return;
  if (!slider.matches(":active")) slider.value = "log" in slider.dataset ? Math.max(Math.log10(number), slider.min) : number;
  slider.setAttribute("aria-valuetext", local(text));
}

/** Puts text in a box, unless the visitor is typing there or has a refused entry to correct. */
export function showIn(box, text) {
  if (!box.ariaInvalid && !("typing" in box.dataset) && box.value !== text) box.value = text;
}

/** A box's number as the link writes it. Where a separator might mark thousands, it says so and gives null. */
export function typedNumber(box) {
  const text = box.value.trim();
  const thousands = state.language() === "id" ? /^[1-9]\d{0,2}(\.\d{3})+$/ : /^[1-9]\d{0,2}(,\d{3})+$/;
  box.ariaInvalid = thousands.test(text) ? "true" : null;
  if (!box.ariaInvalid) return /^[^.,]*,[^.,]*$/.test(text) ? text.replace(",", ".") : text;
  say("typed", `${box.value}: ${phrase("ambiguous")}`);
  return null;
}
