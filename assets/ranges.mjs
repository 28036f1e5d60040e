// A range is one entry of the link, LOW:HIGH, and has a box for each end.

import {typedNumber} from "./inputs.mjs";
import * as state from "./state.mjs";

addEventListener("change", ({target}) => {
  const key = target.dataset?.range;
  if (!key) return;
  const boxes = [...target.parentElement.querySelectorAll("[data-range]")];
  // An end that was not edited stays as the link has it.
  const ends = (state.get(key) ?? "").split(":").slice(0, 2);
  const typed = typedNumber(target);
  if (typed === null) return;
  ends[boxes.indexOf(target)] = typed;
  state.set({[key]: `${ends[0] ?? ""}:${ends[1] ?? ""}`});
});

state.subscribe((keys, {drag}) => {
  if (!drag) for (const box of document.querySelectorAll("[data-range][aria-invalid]")) box.ariaInvalid = null;
});

// A box that has been typed in ignores its value attribute, so an undo would not show.
addEventListener("ambang:drawn", () => {
  for (const box of document.querySelectorAll("[data-range]:not(:focus, [aria-invalid])")) box.value = box.defaultValue;
});
