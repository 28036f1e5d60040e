// The editors of timed changes. Each change is one entry of the link: change.N = NAME=VALUE@FROM[:TO].

import {dragged, local, showIn, slideTo, typedNumber, valueOf} from "./inputs.mjs";
import * as state from "./state.mjs";

let typed = null; // The last edit, until the server has accepted or refused it.
let added = null;

const tidy = number => Number(number.toPrecision(10));

/** The parts of a change, as text. An empty `end` is the end of the run. */
export function read(key) {
  const [, name, ...numbers] = /^([^=]+)=([^@]*)@([^:]*):?(.*)$/s.exec(state.get(key) ?? "") ?? [];
  const [value, start, end] = numbers.map(text => text.trim().replace(",", "."));
  return name && {name: name.trim(), value, start, end};
}

export function write(key, {name, value, start, end}, {drag = false} = {}) {
  const text = `${name}=${value}@${start}${end === "" ? "" : `:${end}`}`;
  state.set({[key]: text}, drag ? dragged(key) : {});
}

/** The change, as long as it was, from another start. */
export const shifted = (change, start) =>
  ({...change, start: tidy(start), end: change.end && tidy(change.end - change.start + start)});

function show() {
  for (const control of document.querySelectorAll(".change [data-part]")) {
    const change = read(control.closest(".change").dataset.entry);
    if (!change) continue;
    const text = change[control.dataset.part] ?? change.start;
    if (control.type === "range") slideTo(control, text);
    else showIn(control, local(text));
  }
}

addEventListener("input", ({target}) => {
  const key = target.closest?.(".change")?.dataset.entry;
  if (key && target.type === "text") target.dataset.typing = "";
  if (!key || target.type !== "range" || !read(key)) return;
  const number = valueOf(target);
  write(key, target.dataset.part === "shift" ? shifted(read(key), number) : {...read(key), value: number}, {drag: true});
});

addEventListener("change", ({target}) => {
  const key = target.closest?.(".change")?.dataset.entry;
  const change = key && read(key);
  if (!change || target.type === "range") return;
  const part = target.dataset.part;
  if (part === "name") return write(key, {...change, name: target.value, value: target.selectedOptions[0].dataset.value});
  const text = typedNumber(target);
  delete target.dataset.typing;
  if (text === null) return;
  // People type the start first, and it may well lie past the old end.
  const overtakes = part === "start" && change.end !== "" && Number(text) >= Number(change.end);
  write(key, overtakes ? shifted(change, Number(text)) : {...change, [part]: text});
  typed = target;
  dispatchEvent(new Event("ambang:edit"));
});

addEventListener("click", ({target}) => {
  if (target.id === "add-change") {
    added = state.freeKey("change");
    state.set({[added]: target.dataset.change});
  } else if (target.closest?.(".change button")) document.querySelector("#interventions summary").focus();
});

state.subscribe((keys, {drag, quiet}) => {
  if (drag && !keys.some(key => key.startsWith("change."))) return;
  for (const box of document.querySelectorAll(".change [aria-invalid]")) box.ariaInvalid = null;
  if (quiet && typed) typed.ariaInvalid = "true"; // The server refused it: keep what was typed.
  typed = null;
  show();
});

addEventListener("ambang:drawn", () => {
  typed = null;
  show();
  if (added) document.getElementById(`editor-${added}`)?.querySelector("select").focus();
  added = null;
});
