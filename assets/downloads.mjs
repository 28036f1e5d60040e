// The download menu. The server makes the tables; pictures are made here, from the figures on the screen.

import {charts} from "./charts.mjs";
import {morph} from "./markup.mjs";
import {say} from "./messages.mjs";
import {plotOf} from "./paint.mjs";
import {base} from "./share.mjs";
import * as state from "./state.mjs";

const PERSONAL = /^(lang|view\.(theme|projector))$/;
const FILE_BYTES = 1_000_000;

class Refusal extends Error {}

const menu = () => document.getElementById("downloads");
const titleOf = chart => chart.querySelector(".picture").getAttribute("aria-label");

async function post(route, body) {
  const asked = new URLSearchParams({base: base(), lang: state.language()});
  const response = await fetch(`${route}?${asked}`, {method: "POST", body, signal: AbortSignal.timeout(60000)});
  if (response.status === 422) throw new Refusal(await response.text());
  if (!response.ok) throw new Error(response.statusText);
  return response;
}

export function saveAs(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const save = (blob, suffix) => saveAs(blob, `ambang-${menu().dataset.model}${suffix}`);

/** A figure as a data address. Away from the page it needs a legend and a background of its own. */
async function picture({data, layout}, format, settings) {
  if (!window.Plotly) {
    await new Promise((onload, onerror) =>
      document.head.append(Object.assign(document.createElement("script"), {src: window._dashPlotlyJSURL, onload, onerror})));
  }
  const named = new Set();
  const traces = data.map(trace => {
    const listed = trace.name && trace.type !== "heatmap" && trace.showlegend !== false && !named.has(trace.name);
    return {...trace, showlegend: Boolean(listed && named.add(trace.name))};
  });
  const {title, ...size} = settings;
  const alone = {
    ...layout,
    title: {text: title?.replaceAll("&", "&amp;").replaceAll("<", "&lt;")},
    margin: {...layout.margin, t: title ? 50 : 15, r: 25},
    paper_bgcolor: "#ffffff",
    showlegend: named.size > 0,
    legend: {orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom", maxheight: 0.6},
  };
  return Plotly.toImage({data: traces, layout: alone}, {format, ...size});
}

async function download({download: kind, chartName: name}) {
  if (name) {
    const chart = [...charts()].find(each => each.dataset.chart === name);
    const settings = {title: titleOf(chart), width: 1000, height: 600, scale: kind === "png" ? 2 : 1};
    const address = await picture(plotOf(chart), kind, settings);
    const content = address.slice(address.indexOf(",") + 1);
    const bytes = kind === "png" ? Uint8Array.from(atob(content), letter => letter.charCodeAt(0)) : decodeURIComponent(content);
    return save(new Blob([bytes], {type: kind === "png" ? "image/png" : "image/svg+xml"}), `-${name}.${kind}`);
  }
  const response = await post(`download/${kind}`, state.request());
  if (kind !== "html") return save(await response.blob(), `.${kind}`);
  const {html, figures} = await response.json();
  const report = new DOMParser().parseFromString(html, "text/html");
  for (const [i, image] of [...report.images].entries()) {
    image.src = await picture(figures[i], "svg", {width: 800, height: figures[i].layout.yaxis2 ? 480 : 320});
  }
  save(new Blob(["<!DOCTYPE html>\n", report.documentElement.outerHTML], {type: "text/html"}), "-report.html");
}

async function open(file) {
  // One byte past the limit is enough for the server to refuse it.
  const {entries, refused} = await (await post("open", file.slice(0, FILE_BYTES + 1))).json();
  state.replace([...entries, ...[...state.snapshot()].filter(([key]) => PERSONAL.test(key))]);
  menu().open = false;
  say("refused", ...refused);
}

async function attempt(control, work) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  say("refused");
  await work().catch(error => say("refused", error instanceof Refusal ? error.message : menu().dataset.failed));
  control.ariaBusy = null;
}

addEventListener("click", ({target}) => {
  if (target.dataset?.download) attempt(target, () => download(target.dataset));
  else if (target.id === "open-scenario") document.getElementById("scenario-file").click();
});

addEventListener("change", ({target}) => {
  if (target.id !== "scenario-file" || !target.files.length) return;
  attempt(target, () => open(target.files[0])).then(() => (target.value = ""));
});

function listCharts() {
  if (!menu()?.open) return;
  const drawn = [...charts()].filter(chart => plotOf(chart)?.data?.length && !("behind" in chart.dataset));
  const rows = drawn.map(chart => [
    "div", {class: "picture-row", role: "group", "aria-label": titleOf(chart)},
    ["span", {}, titleOf(chart)],
    ...["png", "svg"].map(kind =>
      ["button", {type: "button", "data-download": kind, "data-chart-name": chart.dataset.chart}, kind.toUpperCase()]),
  ]);
  morph(document.getElementById("chart-downloads"), ["div", {}, ...rows]);
}

addEventListener("toggle", listCharts, true);
addEventListener("ambang:drawn", listCharts);
