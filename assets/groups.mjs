// The form that splits a model into groups. The tables stay in the form, and are sent again on each change.

import {morph} from "./markup.mjs";
import {chosenFile, post, warning} from "./requests.mjs";
import * as state from "./state.mjs";

const TYPING_MS = 400;
let [serial, timer, answered] = [0];

async function read() {
  clearTimeout(timer);
  const [form, mine] = [document.getElementById("groups-form"), ++serial];
  if (!form) return {};
  const data = new FormData(form);
  const inputs = [...form.elements.files].filter(input => input.files.length);
  document.getElementById("groups-pasted").hidden = inputs.length > 0;
  const files = await Promise.all(inputs.map(chosenFile));
  const reply = files.includes(null) ? {refusal: inputs[0].dataset.tooLarge} : await post("model/split", {
    files, text: data.get("text"), rows: data.get("rows"), vary: data.getAll("vary"), per_contact: data.has("per_contact"),
  });
  if (mine === serial && form.isConnected) morph(document.getElementById("groups-reading"), reply.reading ?? warning(reply.refusal));
  return reply;
}

addEventListener("ambang:drawn", () => {
  const form = document.getElementById("groups-form");
  if (form && form !== answered) read();
  answered = form;
});

addEventListener("input", ({target}) => {
  if (!target.closest("#groups-form")) return;
  clearTimeout(timer);
  timer = setTimeout(read, target.name === "text" ? TYPING_MS : 0);
});

addEventListener("click", async ({target}) => {
  if (target.id !== "groups-split") return;
  const {patch} = await read(); // Again, with the sliders as they are now.
  if (patch) state.set(patch);
});
