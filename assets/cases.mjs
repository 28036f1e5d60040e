// A visitor's case counts. The file and how to read it stay in this tab; components/panels/case_file.py reads them.

import {morph} from "./markup.mjs";
import {chosenFile, post, warning} from "./requests.mjs";
import * as state from "./state.mjs";

const TYPING_MS = 400;
const KEPT = "ambang.cases";

const part = name => document.getElementById(`cases-${name}`);
let [serial, timer, answered, series, lost] = [0, 0, null, "", false];
let source = null; // {file, name}, {text} or {} for the example, with the visitor's `choices`.
try {
  source = JSON.parse(sessionStorage.getItem(KEPT));
} catch {
  // Storage is switched off, so the counts last until the page is reloaded.
}

function keep() {
  try {
    sessionStorage.removeItem(KEPT);
    if (source) sessionStorage.setItem(KEPT, JSON.stringify(source));
  } catch {
    // As above, or the file is too large for it.
  }
}

function show(reply) {
  lost = Boolean(reply.lost);
  if (part("form")) {
    morph(part("reading"), reply.reading ?? (reply.refusal ? warning(reply.refusal) : ["div", {}]));
    for (const list of part("reading").querySelectorAll("select")) list.value = list.querySelector("[selected]")?.value ?? "";
    part("remove").hidden = !source;
  }
  if (series === (reply.series ?? "")) return;
  series = reply.series ?? "";
  dash_clientside.set_props("cases", {data: series});
  state.attach("fit", "cases.series", series);
}

async function read() {
  clearTimeout(timer);
  const mine = ++serial;
  keep();
  part("form")?.setAttribute("aria-busy", true);
  const reply = source ? await post("cases/read", source) : {};
  if (mine !== serial) return;
  show(reply);
  part("form")?.removeAttribute("aria-busy");
}

function take(next) {
  source = next && {...next, choices: {}};
  part("file").value = ""; // The reading names the file, and choosing it again after an edit must count as a change.
  if (!source?.text) part("text").value = "";
  read();
}

addEventListener("ambang:drawn", () => {
  const form = part("form");
  if (form && (form !== answered || lost)) {
    part("text").value = source?.text ?? "";
    read();
  }
  answered = form;
});

addEventListener("input", ({target}) => {
  if (target.id !== "cases-text") return;
  source = target.value.trim() ? {text: target.value, choices: {}} : null;
  clearTimeout(timer);
  timer = setTimeout(read, TYPING_MS);
});

addEventListener("change", async ({target}) => {
  if (target.id === "cases-file" && target.files.length) {
    const [{name}, file] = [target.files[0], await chosenFile(target)];
    if (file !== null) return take({file, name});
    take(null);
    queueMicrotask(() => show({refusal: target.dataset.tooLarge}));
  } else if (target.dataset.reading) {
    const others = target.dataset.reading === "sheet" ? {} : source.choices;
    source.choices = {...others, [target.dataset.reading]: target.value};
    read();
  } else if (target.dataset.free) {
    const ticked = [...document.querySelectorAll("[data-free]:checked")].map(box => box.dataset.free);
    state.set({"fit.free": ticked.join() || ","});
  }
});

addEventListener("click", ({target}) => {
  if (target.id === "cases-remove") {
    take(null);
    part("file").focus();
  } else if (target.id === "cases-example") take({});
  else if (target.id === "fit-apply") {
    // Moved sliders put a result out of date. Fitting again, from the optimum, brings it back.
    setTimeout(() => document.querySelector("#fit-job .start").click());
    part("by-hand").scrollIntoView({block: "nearest"});
  }
});
