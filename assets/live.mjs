// The live path. A moving slider is followed by frames.mjs. When it rests, a Dash callback gives Plotly the
// full figures. docs/architecture.md explains why.
import {charts, plot} from "./charts.mjs";
import {markRefused, showAll} from "./controls.mjs";
import {dropWaiting, follow, lookAhead, stopAsking} from "./frames.mjs";
import {fill} from "./markup.mjs";
import {say} from "./messages.mjs";
import * as state from "./state.mjs";
import {connection, markStale, page, PATIENCE_MS, steady, turn} from "./turn.mjs";

const REST_MS = 120;
const RETRY_MS = 1000;

const stamps = {};
let [restTimer, watchTimer] = [];
let accepted = null;

/** The views whose layout is the same for every model, and so keeps its focus when the model changes. */
export const forAnyModel = new Set();

const built = stamp => document.querySelector(`[data-built="${stamp}"]`);

/** Asks Dash for the part of the layout that depends on `keys`, unless the page has it or it is on its way. */
function build(store, keys, again) {
  const identity = JSON.stringify([state.language(), ...keys.map(state.get)]);
  if (stamps[store]?.identity === identity && !(again && !built(stamps[store].stamp))) return;
  stamps[store] = {identity, stamp: `${store}-${turn.serial}-${Date.now()}`};
  dash_clientside.set_props(store, {data: {query: state.request(), stamp: stamps[store].stamp}});
}

function rest(again = false) {
  if (turn.held) return;
  stopAsking();
  page().removeAttribute("data-dragged");
  build("shell-key", ["model", "model.text"], again);
  const ofModel = forAnyModel.has(state.get("view.name")) ? [] : ["model", "model.text"];
  build("view-key", [...ofModel, "view.name"], again);
  dash_clientside.set_props("address", {data: {query: state.drawing(), serial: turn.serial, asked: Date.now()}});
  watch(performance.now());
  if (!again) lookAhead();
}

/** Dash does not report a lost request, so check on the server until the drawing has come. */
function watch(since) {
  clearTimeout(watchTimer);
  const mine = (watchTimer = setTimeout(async () => {
    if (turn.rested === turn.serial || turn.held) return;
    const alive = await fetch("health", {cache: "no-store", signal: AbortSignal.timeout(4000)}).then(r => r.ok, () => false);
    if (turn.rested === turn.serial || mine !== watchTimer) return;
    if (alive && (turn.offline || performance.now() - since > PATIENCE_MS)) return rest(true);
    if (!alive) connection(true);
    watch(since);
  }, RETRY_MS));
}

async function drawn(reply) {
  const current = () => reply.serial === turn.serial;
  while (current() && !Object.values(stamps).every(({stamp}) => built(stamp))) {
    await new Promise(resolve => setTimeout(resolve, 8));
  }
  if (!current()) return;
  turn.rested = turn.serial;
  connection(false);
  const refused = Object.keys(reply.refused);
  if (refused.length) {
    const valid = [...state.snapshot()].filter(([key]) => !refused.includes(key));
    if (accepted) markRefused(refused);
    const good = accepted ?? valid;
    accepted = null;
    state.revert(good);
    return say("refused", ...Object.values(reply.refused));
  }
  accepted = state.snapshot();
  history.replaceState(null, "", `?${state.query()}`);
  say("result", reply.failure);
  markStale(Boolean(reply.failure));
  dropWaiting();
  fill(reply.slots);
  steady(false);
  showAll(reply.values);
  await Promise.all([...charts()].map(chart => {
    const figure = reply.charts[chart.dataset.chart];
    chart.toggleAttribute("data-behind", !figure);
    return figure && plot(chart, figure, reply.serial, current);
  }));
  if (!current()) return;
  page().dataset.busy = "false";
  dispatchEvent(new CustomEvent("ambang:drawn", {detail: reply}));
}

state.subscribe((keys, {drag, quiet}) => {
  turn.serial++;
  if (!quiet) say("refused");
  if (page().dataset.busy !== "true") page().dataset.busy = "true";
  page().toggleAttribute("data-dragged", drag);
  if (drag) follow(keys);
  clearTimeout(restTimer);
  restTimer = setTimeout(rest, drag ? REST_MS : 0);
});
addEventListener("ambang:edit", () => say("refused"));

addEventListener("pointerdown", ({target}) => {
  turn.held = target.type === "range";
  // On a phone the sliders sit under the view, which may have scrolled away from its curves.
  if (turn.held && target.closest("#sidebar")) document.querySelector("#view .chart")?.scrollIntoView({block: "nearest"});
}, true);
// React listens to every event on the page, and has no part in a drag.
for (const kind of ["pointermove", "mousemove"]) addEventListener(kind, event => turn.held && event.stopPropagation(), true);
for (const kind of ["pointerup", "pointercancel", "blur"]) {
  addEventListener(kind, () => {
    if (!turn.held) return;
    turn.held = false;
    clearTimeout(restTimer);
    if (turn.rested !== turn.serial) restTimer = setTimeout(rest, 30);
  });
}

window.dash_clientside = {
  ...window.dash_clientside,
  ambang: {drawn: reply => void drawn(reply)},
};
addEventListener("ambang:markup", () => setTimeout(() => {
  page().dataset.busy = "true";
  rest();
}), {once: true});
