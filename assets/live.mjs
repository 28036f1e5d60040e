// The live path. While a slider moves, frames come from the /live route and are painted directly. When it
// rests, a Dash callback gives Plotly the full figures. docs/architecture.md explains why.

import {charts, plot} from "./charts.mjs";
import {markRefused, showAll, valueOf} from "./controls.mjs";
import {morph} from "./markup.mjs";
import {phrase, say} from "./messages.mjs";
import {paint} from "./paint.mjs";
import * as state from "./state.mjs";

const IN_FLIGHT = 5; // Browsers open six connections to a host, and one is kept free.
const TEXT_MS = 90; // Sentences and tables cost the most to lay out, and nobody reads them faster.
const REST_MS = 120;
const RETRY_MS = 1000;
const PATIENCE_MS = 15000;

const page = () => document.getElementById("page");
const stamps = {};
let serial = 0; // Counts changes of state. A reply is for the state with its serial.
let [sent, worded] = [0, 0]; // The newest that was asked for, and the newest with its text.
let [painted, read, rested] = [0, 0, -1]; // The newest shown: its curves, its text, and in full.
let [flying, lastSent, roundTrip, serverTime, lastText] = [0, 0, 0, 0, 0];
let [held, offline, steadied] = [false, false, false];
let [restTimer, paceTimer, watchTimer, waitingFrame, waitingText] = [];
let accepted = null;
let ahead = null; // The frames one arrow key away from the state `ahead.serial`.

/** The views whose layout is the same for every model, and so keeps its focus when the model changes. */
export const forAnyModel = new Set();

function fill(slots) {
  for (const [id, tree] of Object.entries(slots)) {
    const element = document.getElementById(id);
    if (element) morph(element, tree);
  }
}

/** Text that grows or shrinks in a drag must not push the charts about, so its box keeps its height until rest. */
function steady(hold) {
  if (hold === steadied) return;
  steadied = hold;
  const boxes = [...document.querySelectorAll("[data-steady]")];
  const heights = boxes.map(box => (hold ? `height:${box.getBoundingClientRect().height}px;overflow:hidden` : ""));
  boxes.forEach((box, i) => (box.style.cssText = heights[i]));
}

function markStale(stale) {
  if (page().hasAttribute("data-stale") !== stale) page().toggleAttribute("data-stale", stale);
}

function connection(lost) {
  if (lost === offline) return;
  offline = lost;
  say("connection", lost && phrase("offline"));
  if (lost) markStale(true);
}

/** Not fetch, whose streams cost the page more for each frame. A lost request has the status 0. */
const post = (route, body) => new Promise(resolve => {
  const request = new XMLHttpRequest();
  request.open("POST", route);
  Object.assign(request, {responseType: "json", timeout: PATIENCE_MS, onloadend: () => resolve(request)});
  request.send(body);
});

async function sendFrame() {
  clearTimeout(paceTimer);
  if (flying >= IN_FLIGHT || worded === serial || !liveView()) return;
  const now = performance.now();
  // After a pause the first frame is brief, so that the curves answer as soon as they can.
  if (sent !== serial && !flying && now - lastSent > 3 * TEXT_MS) lastText = now;
  const textIn = lastText + Math.max(TEXT_MS, 4 * serverTime) - now;
  // A further request helps only to cover the network's delay. To a busy server it is just more work.
  const pace = flying ? lastSent + Math.max(serverTime, roundTrip / IN_FLIGHT) - now : 0;
  // Where the slider has paused on a frame without text, that frame is asked for again with it.
  const wait = Math.max(pace, sent === serial ? Math.max(textIn, lastSent + TEXT_MS - now) : 0);
  if (wait > 0) return void (paceTimer = setTimeout(sendFrame, wait));
  const [mine, text] = [serial, textIn <= 0];
  [sent, lastSent] = [mine, now];
  if (text) [worded, lastText] = [mine, now];
  flying++;
  const {status, response} = await post(text ? "live" : "live?brief", state.drawing());
  flying--;
  const reply = status === 200 ? response : null;
  if (!status || status > 501) connection(true);
  if (reply) [roundTrip, serverTime] = [0.7 * roundTrip + 0.3 * (performance.now() - now), reply.ms];
  sendFrame();
  if (!reply || mine <= rested) return;
  if (text && mine > read) [read, waitingText] = [mine, reply];
  if (mine > painted) [painted, waitingFrame] = [mine, reply];
  // In a drag, paint once for each screen refresh, however many replies come between.
  if (held) requestAnimationFrame(show);
  else show();
}

function show() {
  const [frame, text] = [waitingFrame, waitingText];
  waitingFrame = waitingText = null;
  if (!frame && !text) return;
  connection(false);
  if (text) {
    steady(true);
    fill(text.slots);
  }
  if (!frame) return;
  const trouble = [frame.failure, ...Object.values(frame.refused)].filter(Boolean);
  say("result", ...trouble);
  markStale(trouble.length > 0);
  if (frame.brief) fill(frame.slots);
  for (const chart of charts()) {
    const traces = frame.charts[chart.dataset.chart];
    if (traces) paint(chart, traces);
    if (chart.hasAttribute("data-behind") === Boolean(traces)) chart.toggleAttribute("data-behind");
  }
}

/** A reply cannot arrive before the screen's next refresh, so the next arrow key's frame is fetched beforehand. */
function lookAhead() {
  const slider = document.activeElement;
  if (!slider?.matches("input[type=range][data-key]:focus-visible") || !liveView()) return;
  const {key, frames} = (ahead = {serial, key: slider.dataset.key, frames: new Map()});
  for (const steps of [1, -1]) {
    const next = slider.cloneNode();
    next.stepUp(steps);
    const value = String(valueOf(next));
    post("live?brief", `${state.drawing()}&${new URLSearchParams({[key]: value})}`).then(({status, response}) => {
      if (status === 200) frames.set(value, response);
    });
  }
}

function showFromAhead(keys) {
  const frame = ahead?.serial === serial - 1 && keys.join() === ahead.key && ahead.frames.get(state.get(ahead.key));
  if (!frame || held) return;
  [sent, painted, waitingFrame, lastSent] = [serial, serial, frame, performance.now()];
  show();
}

const liveView = () => document.getElementById("view").firstElementChild?.dataset.live === "true";
const built = stamp => document.querySelector(`[data-built="${stamp}"]`);

/** Asks Dash for the part of the layout that depends on `keys`, unless the page has it or it is on its way. */
function build(store, keys, again) {
  const identity = JSON.stringify([state.language(), ...keys.map(state.get)]);
  if (stamps[store]?.identity === identity && !(again && !built(stamps[store].stamp))) return;
  stamps[store] = {identity, stamp: `${store}-${serial}-${Date.now()}`};
  dash_clientside.set_props(store, {data: {query: state.request(), stamp: stamps[store].stamp}});
}

function rest(again = false) {
  if (held) return;
  sent = worded = serial;
  page().removeAttribute("data-dragged");
  build("shell-key", ["model", "model.text"], again);
  const ofModel = forAnyModel.has(state.get("view.name")) ? [] : ["model", "model.text"];
  build("view-key", [...ofModel, "view.name"], again);
  dash_clientside.set_props("address", {data: {query: state.drawing(), serial, asked: Date.now()}});
  watch(performance.now());
  if (!again) lookAhead();
}

/** Dash does not report a lost request, so check on the server until the drawing has come. */
function watch(since) {
  clearTimeout(watchTimer);
  const mine = (watchTimer = setTimeout(async () => {
    if (rested === serial || held) return;
    const alive = await fetch("health", {cache: "no-store", signal: AbortSignal.timeout(4000)}).then(r => r.ok, () => false);
    if (rested === serial || mine !== watchTimer) return;
    if (alive && (offline || performance.now() - since > PATIENCE_MS)) return rest(true);
    if (!alive) connection(true);
    watch(since);
  }, RETRY_MS));
}

async function drawn(reply) {
  const current = () => reply.serial === serial;
  while (current() && !Object.values(stamps).every(({stamp}) => built(stamp))) {
    await new Promise(resolve => setTimeout(resolve, 8));
  }
  if (!current()) return;
  rested = serial;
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
  waitingFrame = waitingText = null;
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
  serial++;
  if (!quiet) say("refused");
  if (page().dataset.busy !== "true") page().dataset.busy = "true";
  page().toggleAttribute("data-dragged", drag);
  if (drag) {
    showFromAhead(keys);
    sendFrame();
  }
  clearTimeout(restTimer);
  restTimer = setTimeout(rest, drag ? REST_MS : 0);
});
addEventListener("ambang:edit", () => say("refused"));

addEventListener("pointerdown", ({target}) => {
  held = target.type === "range";
  // On a phone the sliders sit under the view, which may have scrolled away from its curves.
  if (held && target.closest("#sidebar")) document.querySelector("#view .chart")?.scrollIntoView({block: "nearest"});
}, true);
// React listens to every event on the page, and has no part in a drag.
for (const kind of ["pointermove", "mousemove"]) addEventListener(kind, event => held && event.stopPropagation(), true);
for (const kind of ["pointerup", "pointercancel", "blur"]) {
  addEventListener(kind, () => {
    if (!held) return;
    held = false;
    clearTimeout(restTimer);
    if (rested !== serial) restTimer = setTimeout(rest, 30);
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
