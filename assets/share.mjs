// The share dialog: copies the link, and shows its QR code.

import {morph} from "./markup.mjs";
import * as state from "./state.mjs";

const part = name => document.getElementById(`share-${name}`);

export const base = () => location.origin + location.pathname;

async function copy() {
  const [box, status] = [part("link"), part("status")];
  const focused = document.activeElement;
  box.select();
  // The clipboard interface exists on https and localhost only, and a workshop is served over plain http.
  const copied =
    (await navigator.clipboard?.writeText(box.value).then(() => true, () => false)) || document.execCommand("copy");
  if (copied) focused.focus();
  status.textContent = copied ? status.dataset.copied : status.dataset.byHand;
}

async function open() {
  const [query, code] = [state.query(), part("code")];
  part("link").value = `${base()}?${query}`;
  part("status").textContent = "";
  morph(code, ["div", {}]);
  part("dialog").showModal();
  const asked = new URLSearchParams({base: base(), lang: state.language()});
  const reply = await fetch(`share?${asked}`, {method: "POST", body: query, signal: AbortSignal.timeout(8000)})
    .then(response => response.json())
    .catch(() => null);
  if (!part("dialog").open || query !== state.query()) return;
  if (reply) {
    part("link").value = reply.link;
    const picture = reply.code ? [["img", {src: reply.code, alt: code.dataset.alt}]] : [];
    morph(code, ["div", {}, ...picture, ["p", {class: "note"}, reply.note]]);
  }
  copy();
}

addEventListener("click", ({target}) => {
  if (target.id === "share") open();
  else if (target.id === "share-copy") copy();
  else if (target.id === "share-dialog") target.close(); // Only the backdrop is not covered by the form.
});
