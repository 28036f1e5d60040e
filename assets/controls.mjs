// Binds native controls to entries of the link: data-key shows and edits one, and data-set applies a patch.

import {dragged, local, showIn, slideTo, typedNumber, valueOf} from "./inputs.mjs";
import {say} from "./messages.mjs";
import * as state from "./state.mjs";

const KEPT_FOR_A_NEW_MODEL = /^(lang|pin\..*|view\.(name|theme|projector|log))$/;
const dark = matchMedia("(prefers-color-scheme: dark)");
let computed = {};
let dragging = false;

const hidden = () => (state.get("view.hide") ?? "").split(",").filter(Boolean);
const bound = key => document.querySelectorAll(key ? `[data-key="${CSS.escape(key)}"]` : "[data-key]");

function show(control) {
  const key = control.dataset.key;
  const value = String(state.get(key) ?? computed[key] ?? control.dataset.default ?? "");
  if (control.type === "range") slideTo(control, value);
  else if (control.type === "checkbox") control.checked = value === "1";
  else if (control.type === "radio") control.checked = value === control.value;
  else if (control.localName === "button") control.setAttribute("aria-pressed", value === control.value);
  else showIn(control, "number" in control.dataset ? local(value) : value);
}

/** Shows the state in every control. `values` are those that the server computed with. */
export function showAll(values = computed) {
  computed = values;
  bound().forEach(show);
  for (const box of document.querySelectorAll("[data-hides]")) box.checked = !hidden().includes(box.dataset.hides);
  const [preset, undo] = ["preset", "undo"].map(id => document.getElementById(id));
  if (preset) preset.value = computed.preset ?? "";
  if (undo) undo.disabled = !state.canUndo();
}

/** Keeps what was typed in the boxes of refused entries, and marks them. */
export function markRefused(keys) {
  for (const key of keys) for (const box of bound(key)) if (box.type === "text") box.ariaInvalid = "true";
}

function forgetRefusals() {
  say("typed");
  for (const box of document.querySelectorAll("[data-key][aria-invalid]")) {
    box.ariaInvalid = null;
    show(box);
  }
}

function commit(control) {
  const key = control.dataset.key;
  delete control.dataset.typing;
  if (control.type === "checkbox") return state.set({[key]: control.checked ? "1" : null});
  const value = "number" in control.dataset ? typedNumber(control) : control.value;
  if (value === null) return void (dragging = false);
  control.ariaInvalid = null;
  state.set({[key]: value === "" ? null : value});
  dispatchEvent(new Event("ambang:edit"));
  show(control);
}

function pickModel(option) {
  if (!option.value) return;
  const kept = [...state.snapshot()].filter(([key]) => KEPT_FOR_A_NEW_MODEL.test(key));
  const preset = option.dataset.preset;
  state.replace([["model", option.value], ...(preset ? [["preset", preset]] : []), ...kept]);
}

addEventListener("input", event => {
  const target = event.target;
  if (!target.dataset?.key) return;
  if (target.type === "text") target.dataset.typing = "";
  if (target.type !== "range") return;
  event.stopPropagation(); // React would search its whole tree for a handler.
  state.set({[target.dataset.key]: valueOf(target)}, dragged(target.dataset.key));
}, true);

addEventListener("change", ({target}) => {
  if (target.id === "model") pickModel(target.selectedOptions[0]);
  else if (target.id === "preset") state.set({"values*": null, preset: target.value});
  else if (target.dataset?.hides) {
    const names = hidden().filter(name => name !== target.dataset.hides);
    state.set({"view.hide": (target.checked ? names : [...names, target.dataset.hides]).join() || null});
  } else if (target.dataset?.key && target.type !== "range") commit(target);
});

addEventListener("focusout", ({target}) => target.dataset && delete target.dataset.typing);

addEventListener("click", ({target}) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = menu.contains(target);
  const button = target.closest?.("button");
  if (button?.dataset.set) {
    state.set(JSON.parse(button.dataset.set));
    dispatchEvent(new Event("ambang:edit"));
  } else if (button?.dataset.key) state.set({[button.dataset.key]: button.value});
  else if (button?.id === "undo") state.undo();
  if (button?.id === "reset" || button?.id === "undo") forgetRefusals();
});

addEventListener("keydown", event => {
  if (event.key === "Escape") for (const menu of document.querySelectorAll("details.menu[open]")) menu.open = false;
  const typing = event.target.matches?.("input[type=text], textarea");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !typing) state.undo();
});

function applyLooks() {
  const root = document.documentElement;
  root.lang = state.language();
  root.dataset.theme = state.get("view.theme") ?? (dark.matches ? "dark" : "light");
  root.classList.toggle("projector", state.get("view.projector") === "1");
}

state.subscribe((keys, {drag, quiet}) => {
  if (!quiet && !(drag && dragging)) forgetRefusals();
  dragging = drag;
  if (drag) return keys.forEach(key => bound(key).forEach(show));
  applyLooks();
  showAll();
});
addEventListener("ambang:markup", () => {
  // For the styles. A :has() rule on the whole page would restyle its tables on every frame of a drag.
  document.documentElement.dataset.showing = document.querySelector("#view > .view")?.dataset.view ?? "";
  showAll();
});
applyLooks();
dark.addEventListener("change", applyLooks);
