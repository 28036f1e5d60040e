// The model editor. The draft is the model file's text. The server checks each change, and a good draft goes
// into the link. One with a mistake stays in this browser, so that it survives a reload.

import {saveAs} from "./downloads.mjs";
import {forAnyModel} from "./live.mjs";
import {morph} from "./markup.mjs";
import {chosenFile, post, warning} from "./requests.mjs";
import * as state from "./state.mjs";

const TYPING_MS = 500;
const RETRY_MS = 2000;
const STORED = "ambang.draft";

const part = name => document.getElementById(`editor-${name}`);
/** Which model of the link a draft was made from. */
const base = () => state.get("model.text") ?? state.get("model") ?? "";

const queue = [];
const typing = new Map(); // Each box whose text is not sent yet, and its timer.
let [shown, draftOf, draft, line] = [];
let asText = false;

forAnyModel.add("editor");

function remember(text) {
  try {
    if (text !== undefined) localStorage.setItem(STORED, JSON.stringify({base: draftOf, text, asText}));
    else if (remembered()) localStorage.removeItem(STORED);
  } catch {
    // Storage is full or switched off. The draft stays on the page.
  }
}

function remembered() {
  try {
    const stored = JSON.parse(localStorage.getItem(STORED));
    return stored?.base === draftOf ? stored : null;
  } catch {
    return null;
  }
}

function showMode() {
  shown.dataset.mode = asText ? "text" : "form";
  part("as-text").setAttribute("aria-pressed", asText);
  part("as-form").setAttribute("aria-pressed", !asText);
  numberLines();
}

function numberLines() {
  const numbers = part("text").value.split("\n").map((_, i) => `${i + 1}\n`);
  const at = line ? line - 1 : numbers.length;
  const marked = line ? [["mark", {}, numbers[at] ?? ""]] : [];
  morph(part("lines"), ["pre", {}, numbers.slice(0, at).join(""), ...marked, `${numbers.slice(at + 1).join("")}\n\n`]);
  part("lines").scrollTop = part("text").scrollTop;
}

function show(reply, sent) {
  morph(part("mistake"), reply.mistake);
  morph(part("form"), reply.form);
  const waiting = box => typing.has(box) || queue.some(each => each.box === box && each !== sent);
  for (const box of part("form").querySelectorAll("[data-value]")) {
    // What was typed stays as it is, whether it was taken, as 0,5 for 0.5, or refused.
    if (waiting(box) || (box === sent.box && box.type === "text" && (box.ariaInvalid || box === document.activeElement))) continue;
    if (box.type === "checkbox") box.checked = box.dataset.value === "1";
    else if (box.value !== box.dataset.value) box.value = box.dataset.value;
  }
  if (!waiting(part("text")) && part("text").value !== draft) part("text").value = draft;
  part("form").querySelector("[aria-invalid]")?.closest("details")?.setAttribute("open", "");
  if (sent.body.action === "add") {
    part(sent.body.path[0])?.querySelector(".entry:last-child :is(input, select)")?.focus();
  }
  line = reply.line;
  showMode();
}

/** Sends the changes one at a time, since each applies to the text that the one before it left. */
async function work() {
  while (queue.length) {
    const [sent] = queue;
    const reply = await post("model/edit", {...(draft === undefined ? {} : {text: draft}), ...sent.body});
    if (queue[0] !== sent) return; // Another model was opened meanwhile.
    if (reply.refusal && shown.isConnected) morph(part("mistake"), warning(reply.refusal));
    if (reply.lost) {
      await new Promise(resolve => setTimeout(resolve, RETRY_MS));
      if (queue[0] !== sent) return;
      continue;
    }
    if (!reply.refusal) take(reply, sent);
    queue.shift();
  }
  shown.ariaBusy = String(typing.size > 0);
}

function take(reply, sent) {
  draft = reply.text;
  remember();
  if (reply.patch) {
    draftOf = reply.patch["model.text"] ?? reply.patch.model;
    state.set(reply.patch);
  }
  if (typing.has(part("text"))) remember(part("text").value);
  else if (!reply.good) remember(draft);
  asText ||= !reply.fits;
  if (shown.isConnected) show(reply, sent);
}

function send(body, box) {
  shown.ariaBusy = "true";
  if (queue.push({body, box}) === 1) work();
}

function commit(box) {
  clearTimeout(typing.get(box));
  typing.delete(box);
  if (box.id === "editor-text") return send({text: box.value.toWellFormed?.() ?? box.value}, box);
  const value = box.type === "checkbox" ? {checked: box.checked} : {value: box.value};
  send({action: box.dataset.action, path: JSON.parse(box.dataset.path), ...value}, box);
}

function open() {
  typing.forEach(clearTimeout);
  typing.clear();
  queue.length = 0;
  [shown, draftOf] = [document.getElementById("editor"), base()];
  const stored = remembered();
  [draft, asText] = [stored?.text, stored?.asText ?? asText];
  showMode();
  send({});
}

function showThePlace() {
  const box = part("form").querySelector("[aria-invalid]");
  if (box && !asText) return box.focus();
  asText = true;
  showMode();
  const text = part("text");
  const lines = text.value.split("\n");
  const start = lines.slice(0, (line ?? 1) - 1).reduce((sum, each) => sum + each.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  text.scrollTop = (text.scrollHeight * ((line ?? 1) - 4)) / lines.length;
}

const save = (text, suffix) =>
  saveAs(new Blob([text], {type: "application/octet-stream"}), `${state.get("model") ?? "model"}.${suffix}`);

const BUTTONS = {
  "as-form": () => ((asText = false), showMode()),
  "as-text": () => ((asText = true), showMode()),
  open: () => part("file").click(),
  show: showThePlace,
  discard: () => (remember(), open()),
  infected: () => send({infected: [...part("question").querySelectorAll(":checked")].map(box => box.value)}),
  toml: () => save(part("text").value, "toml"),
  async sbml() {
    const {sbml, refusal} = await post("model/sbml", {});
    if (sbml) save(sbml, "xml");
    else morph(part("mistake"), warning(refusal));
  },
};

addEventListener("click", ({target}) => {
  if (target.localName !== "button") return;
  if (target.id.startsWith("editor-")) BUTTONS[target.id.slice("editor-".length)]();
  else if (target.closest("#editor-form")) send({action: target.dataset.action, path: JSON.parse(target.dataset.path)});
});

addEventListener("input", ({target}) => {
  if (!target.closest("#editor") || !["text", "textarea"].includes(target.type)) return;
  clearTimeout(typing.get(target));
  // Half a name may be another's, so a name is sent only when it is finished.
  typing.set(target, target.dataset.action === "rename" ? null : setTimeout(commit, TYPING_MS, target));
  shown.ariaBusy = "true";
  if (target.id !== "editor-text") return;
  remember(target.value);
  numberLines();
});

addEventListener("change", async ({target}) => {
  if (target.id === "editor-file" && target.files.length) {
    const [{name}, file] = [target.files[0], await chosenFile(target)];
    target.value = "";
    if (file === null) morph(part("mistake"), warning(target.dataset.tooLarge));
    else send({file, name});
  } else if (target.closest("#editor") && (typing.has(target) || !["text", "textarea"].includes(target.type))) commit(target);
});

addEventListener("focusout", ({target}) => typing.has(target) && commit(target));
addEventListener("scroll", ({target}) => target.id === "editor-text" && (part("lines").scrollTop = target.scrollTop), true);
addEventListener("ambang:drawn", () => {
  const editor = document.getElementById("editor");
  if (editor && (editor !== shown || base() !== draftOf)) open();
});
