// Long jobs: starts the background callback of components/background.py, and keeps each job's last result.

import {plot} from "./charts.mjs";
import {fill} from "./markup.mjs";
import * as state from "./state.mjs";

const SILENCE_MS = 15000;

const jobs = new Map(); // By key: {model, result, signature, language, phrase, failure}
const stores = {};
const shown = new WeakMap();
let active = null; // A page runs one job at a time.
let awaited = null; // The bar that was pressed. Its result may lie below the fold.
let [serial, silence, prepared] = [0, 0, null];

const bars = () => document.querySelectorAll("[data-job]");
const settings = bar => JSON.parse(bar.dataset.settings);
const model = () => JSON.stringify(["model", "model.text"].map(state.get));
const stored = bar => Object.fromEntries(settings(bar).stores.map(id => [id, stores[id] ?? null]));

/** All that a result depends on. It is out of date while this differs from when it was asked for. */
function signature(bar) {
  const {reads} = settings(bar);
  const matters = ([key]) => state.inScenario(key) || reads.some(prefix => key.startsWith(prefix));
  return JSON.stringify([[...state.snapshot()].filter(matters).sort(), stored(bar)]);
}

function jobOf(bar) {
  const key = bar.dataset.job;
  if (jobs.get(key)?.model !== model()) {
    if (active && active.job === jobs.get(key)) cancel();
    jobs.set(key, {model: model()});
  }
  return jobs.get(key);
}

function start(bar) {
  const job = jobOf(bar);
  if (active) active.job.phrase = "cancelled";
  Object.assign(job, {phrase: null, failure: null});
  active = {job, serial: ++serial, signature: signature(bar), language: state.language(), done: 0};
  dash_clientside.set_props("job-request", {data: {job: bar.dataset.job, query: state.request(), stores: stored(bar), serial}});
  listen();
}

function end(outcome) {
  clearTimeout(silence);
  Object.assign(active.job, outcome);
  active = null;
}

function cancel(phrase = "cancelled") {
  dash_clientside.set_props("job-cancel", {data: serial});
  end({phrase});
}

/** Dash does not report a lost request, but it brings progress with every poll. */
function listen() {
  clearTimeout(silence);
  silence = setTimeout(() => {
    if (document.hidden) return listen();
    cancel("lost");
    refresh();
  }, SILENCE_MS);
  refresh();
}

function finish(result) {
  if (!active || (result.serial ?? active.serial) !== active.serial) return;
  const {signature, language} = active;
  if (result.trouble) end({phrase: result.trouble});
  else end({result: result.failure ? null : result, failure: result.failure, signature, language});
  refresh();
}

function write(element, text = "") {
  if (element.textContent !== text) element.textContent = text;
}

function refresh() {
  for (const bar of bars()) {
    const [job, phrases] = [jobOf(bar), JSON.parse(bar.dataset.phrases)];
    const [starter, canceller, meter, status, alert] = bar.children;
    const running = active?.job === job;
    const stale = Boolean(job.result) && job.signature !== signature(bar);
    const troubled = job.phrase && job.phrase !== "cancelled";
    if (!running && document.activeElement === canceller) starter.focus();
    if (canceller.hidden === running) canceller.hidden = meter.hidden = !running;
    starter.setAttribute("aria-disabled", running && active.signature === signature(bar));
    if (running) meter.value = active.done ?? 0;
    const resting = stale ? "stale" : troubled ? null : job.phrase;
    write(status, phrases[running ? (active.done === null ? "waiting" : "running") : resting]);
    write(alert, troubled ? phrases[job.phrase] : (job.signature === signature(bar) && job.failure) || "");
    const drawn = job.result && draw(bar, job.result, stale || running);
    if (!job.result) for (const box of results(bar)) delete box.dataset.shown;
    bar.dataset.state = running ? "running" : alert.textContent ? "failed" : stale ? "stale" : !job.result ? "idle" : drawn ? "done" : "drawing";
    if (awaited === bar && !running) {
      awaited = null;
      if (job.result && !job.phrase) bar.scrollIntoView({block: "start"});
    }
  }
}

const results = bar => document.querySelectorAll(`[data-results="${bar.dataset.job}"]`);

/** Puts a result on the page unless it is there, and says whether its charts are complete. */
function draw(bar, result, faded) {
  for (const box of results(bar)) box.dataset.shown = faded ? "stale" : "current";
  if (shown.get(bar)?.result === result) return shown.get(bar).complete;
  const showing = {result, complete: false};
  shown.set(bar, showing);
  fill(result.slots);
  for (const box of results(bar)) {
    for (const chart of box.querySelectorAll("[data-chart]")) chart.toggleAttribute("data-empty", !result.charts[chart.dataset.chart]);
  }
  Promise.all(Object.entries(result.charts).map(([name, figure]) => {
    const chart = document.querySelector(`[data-chart="${name}"]`);
    return chart && plot(chart, figure, `job ${result.serial}`, () => shown.get(bar) === showing);
  })).then(() => {
    showing.complete = true;
    refresh();
  });
  return false;
}

function reveal(box) {
  box.closest("details")?.setAttribute("open", "");
  box.focus();
}

addEventListener("click", ({target, isTrusted}) => {
  const bar = target.closest?.("[data-job]");
  if (!bar) return;
  const refused = document.querySelector("input[aria-invalid]");
  // The link still holds that box's old value, so a result would answer another question.
  if (target.matches(".start") && refused) reveal(refused);
  else if (target.matches(".start") && target.ariaDisabled !== "true") {
    start(bar);
    awaited = isTrusted ? bar : null;
  } else if (target.matches(".cancel") && active) cancel();
  refresh();
});

addEventListener("ambang:drawn", () => {
  for (const bar of bars()) {
    const job = jobOf(bar);
    const translate = (job.result || job.failure) && job.language !== state.language() && job.signature === signature(bar);
    if (translate && !active && !job.phrase) start(bar);
    else if (prepared !== bar) fetch("jobs/prepare", {method: "POST"}).catch(() => {});
    prepared = bar;
  }
  refresh();
});
state.subscribe(refresh);

window.dash_clientside = {
  ...window.dash_clientside,
  jobs: {
    result: result => void finish(result),
    progress(report) {
      if (!active || !report) return;
      active.done = report.done;
      listen();
    },
    stored(data, id) {
      stores[id] = data;
      refresh();
    },
  },
};
