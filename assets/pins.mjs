// Pinning and renaming. A pin is one entry of the link, which holds a scenario's own entries and its name.

import {say} from "./messages.mjs";
import * as state from "./state.mjs";

const nameOf = key => new URLSearchParams(state.get(key)).get("pin.name") || key.slice("pin.".length);
const written = pairs => pairs.toString().replace(/%(40|3A|3D)/g, decodeURIComponent);

function pin({dataset}) {
  const entries = [...state.snapshot()];
  if (entries.filter(([key]) => key.startsWith("pin.")).length >= dataset.pin) return say("refused", dataset.full);
  const [key, box] = [state.freeKey("pin"), document.getElementById("pin-name")];
  const name = box?.value.trim() || dataset.name.replace("#", key.slice("pin.".length));
  const pinned = new URLSearchParams([["pin.name", name], ...entries.filter(([key]) => state.inScenario(key))]);
  if (!pinned.has("model.text")) pinned.set("model", dataset.model);
  if (box) box.value = "";
  state.set({[key]: written(pinned)});
}

addEventListener("click", ({target}) => {
  if (target.dataset?.pin) pin(target);
  else if (target.matches?.(".pin [aria-label]:is(button)")) document.querySelector("#view [data-pin]").focus();
});

addEventListener("keydown", ({key, target}) => {
  if (key === "Enter" && target.id === "pin-name") pin(document.querySelector("#view [data-pin]"));
});

addEventListener("change", ({target}) => {
  const key = target.dataset?.renames;
  if (!key) return;
  const pinned = new URLSearchParams(state.get(key));
  pinned.set("pin.name", (target.value = target.value.trim() || nameOf(key)));
  state.set({[key]: written(pinned)});
});

state.subscribe((keys, {drag}) => {
  if (drag) return;
  for (const box of document.querySelectorAll("[data-renames]")) {
    if (keys.includes(box.dataset.renames)) box.value = nameOf(box.dataset.renames);
  }
});

// A baseline that names a removed pin would fall to the next pin to take its number.
addEventListener("ambang:drawn", () => {
  const baseline = state.get("compare.baseline");
  if (!baseline?.startsWith("pin.") || state.get(baseline) !== undefined) return;
  state.set({"compare.baseline": null}, {quiet: true});
});
