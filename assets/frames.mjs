// While a slider moves, frames come from the /live route and are painted directly. See docs/architecture.md.
import {charts} from "./charts.mjs";
import {valueOf} from "./inputs.mjs";
import {fill} from "./markup.mjs";
import {say} from "./messages.mjs";
import {paint} from "./paint.mjs";
import * as state from "./state.mjs";
import {connection, markStale, PATIENCE_MS, steady, turn} from "./turn.mjs";

const IN_FLIGHT = 5; // Browsers open six connections to a host, and one is kept free.
const TEXT_MS = 90; // Sentences and tables cost the most to lay out, and nobody reads them faster.

let [sent, worded] = [0, 0]; // The newest serial that was asked for, and the newest with its text.
let [painted, read] = [0, 0]; // The newest whose curves are shown, and whose text is.
let [flying, lastSent, roundTrip, serverTime, lastText] = [0, 0, 0, 0, 0];
let [paceTimer, waitingFrame, waitingText] = [];
let ahead = null; // The frames one arrow key away from the state `ahead.serial`.

/** Not fetch, whose streams cost the page more for each frame. A lost request has the status 0. */
const post = (route, body) => new Promise(resolve => {
  const request = new XMLHttpRequest();
  request.open("POST", route);
  Object.assign(request, {responseType: "json", timeout: PATIENCE_MS, onloadend: () => resolve(request)});
  request.send(body);
});

async function sendFrame() {
  clearTimeout(paceTimer);
  if (flying >= IN_FLIGHT || worded === turn.serial || !liveView()) return;
  const now = performance.now();
  // After a pause the first frame is brief, so that the curves answer as soon as they can.
  if (sent !== turn.serial && !flying && now - lastSent > 3 * TEXT_MS) lastText = now;
  const textIn = lastText + Math.max(TEXT_MS, 4 * serverTime) - now;
  // A further request helps only to cover the network's delay. To a busy server it is just more work.
  const pace = flying ? lastSent + Math.max(serverTime, roundTrip / IN_FLIGHT) - now : 0;
  // Where the slider has paused on a frame without text, that frame is asked for again with it.
  const wait = Math.max(pace, sent === turn.serial ? Math.max(textIn, lastSent + TEXT_MS - now) : 0);
  if (wait > 0) return void (paceTimer = setTimeout(sendFrame, wait));
  const [mine, text] = [turn.serial, textIn <= 0];
  [sent, lastSent] = [mine, now];
  if (text) [worded, lastText] = [mine, now];
  flying++;
  const {status, response} = await post(text ? "live" : "live?brief", state.drawing());
  flying--;
  const reply = status === 200 ? response : null;
  if (!status || status > 501) connection(true);
  if (reply) [roundTrip, serverTime] = [0.7 * roundTrip + 0.3 * (performance.now() - now), reply.ms];
  sendFrame();
  if (!reply || mine <= turn.rested) return;
  if (text && mine > read) [read, waitingText] = [mine, reply];
  if (mine > painted) [painted, waitingFrame] = [mine, reply];
  // In a drag, paint once for each screen refresh, however many replies come between.
  if (turn.held) requestAnimationFrame(show);
  else show();
}

function show() {
  const [frame, text] = [waitingFrame, waitingText];
  dropWaiting();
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
export function lookAhead() {
  const slider = document.activeElement;
  if (!slider?.matches("input[type=range][data-key]:focus-visible") || !liveView()) return;
  const {key, frames} = (ahead = {serial: turn.serial, key: slider.dataset.key, frames: new Map()});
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
  const frame = ahead?.serial === turn.serial - 1 && keys.join() === ahead.key && ahead.frames.get(state.get(ahead.key));
  if (!frame || turn.held) return;
  [sent, painted, waitingFrame, lastSent] = [turn.serial, turn.serial, frame, performance.now()];
  show();
}

/** Brings the charts after a slider that has just moved these entries. */
export function follow(keys) {
  showFromAhead(keys);
  sendFrame();
}

/** The full figures are on their way, so this state needs no further frame. */
export function stopAsking() {
  sent = worded = turn.serial;
}

/** The full figures have come, and no frame may cover them. */
export function dropWaiting() {
  waitingFrame = waitingText = null;
}

const liveView = () => document.getElementById("view").firstElementChild?.dataset.live === "true";
