// Paints a drag's frames as bare SVG over a Plotly chart, on the chart's own axes. Plotly would need 20 ms.

import {morph} from "./markup.mjs";

const DASHES = {dot: [1, 1], dash: [3, 3], longdash: [5, 5], dashdot: [3, 1, 1, 1], longdashdot: [5, 2, 1, 2]};
const FAR = 1e5;

export const plotOf = chart => chart.querySelector(".js-plotly-plot");

function unpack(text) {
  if (Uint8Array.fromBase64) return new Float32Array(Uint8Array.fromBase64(text).buffer);
  const bytes = atob(text);
  const buffer = new Uint8Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) buffer[i] = bytes.charCodeAt(i);
  return new Float32Array(buffer.buffer);
}

/** Values as pixels along a Plotly axis. */
function pixels(values, axis, upwards) {
  const [low, high] = axis.range;
  const [length, log] = [axis._length, axis.type === "log"];
  const scale = length / (high - low);
  const places = new Float64Array(values.length);
  for (let i = 0; i < places.length; i++) {
    const value = values[i] ?? NaN;
    const along = ((log ? Math.log10(Math.max(value, 0)) : value) - low) * scale;
    places[i] = Math.round(10 * Math.max(-FAR, Math.min(FAR, upwards ? length - along : along))) / 10;
  }
  return places;
}

/** An SVG path, without the points that lie within a fifth of a pixel of the line past them. */
function outline(xs, ys) {
  let path = "";
  let from = -1;
  let [least, most] = [-Infinity, Infinity];
  for (let i = 0; i < xs.length; i++) {
    if (Number.isNaN(xs[i] + ys[i])) {
      from = -1;
      continue;
    }
    if (from >= 0 && xs[i] > xs[from] && xs[i + 1] > xs[i]) {
      const run = xs[i] - xs[from];
      least = Math.max(least, (ys[i] - 0.2 - ys[from]) / run);
      most = Math.min(most, (ys[i] + 0.2 - ys[from]) / run);
      const slope = (ys[i + 1] - ys[from]) / (xs[i + 1] - xs[from]);
      if (least <= slope && slope <= most) continue;
    }
    path += `${from < 0 ? "M" : "L"}${xs[i]},${ys[i]}`;
    from = i;
    least = -Infinity;
    most = Infinity;
  }
  return path;
}

function marks(trace, xs, ys) {
  const mode = trace.mode ?? "lines";
  const parts = [];
  if (mode.includes("lines")) {
    const {color, width = 2, dash} = trace.line ?? {};
    parts.push(["path", {
      "data-curve": true,
      d: outline(xs, ys),
      fill: trace.fill === "toself" ? trace.fillcolor : "none",
      stroke: color,
      opacity: trace.opacity ?? null,
      "stroke-width": width,
      "stroke-dasharray": DASHES[dash]?.map(length => length * Math.max(width, 3)).join() ?? null,
    }]);
  }
  if (mode === "lines") return parts;
  xs.forEach((x, i) => {
    if (Number.isNaN(x + ys[i])) return;
    if (mode.includes("markers")) {
      parts.push(["circle", {cx: x, cy: ys[i], r: (trace.marker?.size ?? 6) / 2, fill: trace.marker?.color}]);
    }
    if (mode.includes("text") && trace.text[i]) {
      const anchor = trace.textposition?.endsWith("left") ? "end" : "start";
      parts.push(["text", {x, y: ys[i], dy: "0.3em", "text-anchor": anchor}, trace.text[i]]);
    }
  });
  return parts;
}

/** A clipped area for each pair of axes, holding its traces. */
function layer(traces, layout) {
  const areas = new Map();
  for (const trace of traces) {
    const [x, y] = ["x", "y"].map(name => layout[(trace[`${name}axis`] ?? name).replace(name, `${name}axis`)]);
    if (!x?._length || !y?._length) continue;
    const key = x._id + y._id;
    if (!areas.has(key)) areas.set(key, ["svg", {x: x._offset, y: y._offset, width: x._length, height: y._length}]);
    areas.get(key).push(...marks(trace, pixels(trace.x, x, false), pixels(trace.y, y, true)));
  }
  return ["svg", {}, ...areas.values()];
}

function addLayer(chart, layout, classes) {
  const overlay = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  overlay.setAttribute("class", classes);
  overlay.style.fontSize = `${layout.font.size}px`;
  return chart.querySelector(".picture").appendChild(overlay);
}

export function paint(chart, frame) {
  const plot = plotOf(chart);
  const layout = plot?._fullLayout;
  if (!layout?.meta) return;
  const arrays = frame.arrays.map(unpack);
  if (!("painted" in chart.dataset)) {
    // Traces that a drag does not move are drawn once, on a layer of their own.
    morph(addLayer(chart, layout, "overlay still"), layer(plot.data.filter(trace => trace.meta === "still"), layout));
    addLayer(chart, layout, "overlay");
    chart.dataset.painted = "";
  }
  const traces = frame.traces.map(trace => ({...trace, x: arrays[trace.x], y: arrays[trace.y]}));
  morph(chart.querySelector(".overlay:not(.still)"), layer(traces, layout));
}

/** Uncovers Plotly's own traces. */
export function unpaint(chart) {
  for (const overlay of chart.querySelectorAll(".overlay")) overlay.remove();
  delete chart.dataset.painted;
}
