// Grips along the foot of each intervention's band: drag the bar to move it, or an end to lengthen it.
// The sidebar does the same by keyboard.

import {read, shifted, write} from "./interventions.mjs";
import {morph} from "./markup.mjs";
import {plotOf} from "./paint.mjs";
import * as state from "./state.mjs";

const LANES = 3;
const watched = new WeakSet();

const banded = () => document.querySelectorAll("#timeseries .chart, #compare .chart");
const editors = () => [...document.querySelectorAll(".change")];

function place(chart) {
  const layout = plotOf(chart)?._fullLayout;
  if (!layout?.xaxis?._length) return;
  const {xaxis, _size: size} = layout;
  const grips = editors().flatMap((editor, i) => {
    const [key, until] = [editor.dataset.entry, Number(editor.querySelector("[data-part=shift]").max)];
    const change = read(key);
    if (!change || !(change.start < until)) return [];
    const [left, right] = [change.start, Math.min(change.end || until, until)].map(t => xaxis.l2p(Number(t)));
    const style = `left:${left}px;width:${right - left}px;--lane:${i % LANES}`;
    const parts = ["shift", "start", "end"].map(part => ["i", {"data-grip": part, "data-entry": key}]);
    return [["div", {id: `${chart.dataset.chart}-${key}`, class: "band", style}, ...parts]];
  });
  let layer = chart.querySelector(".bands");
  if (!layer && !grips.length) return;
  layer ??= chart.querySelector(".picture").appendChild(Object.assign(document.createElement("div"), {className: "bands"}));
  layer.style.cssText = `left:${size.l}px;top:${size.t}px;width:${size.w}px;height:${size.h}px`;
  morph(layer, ["div", {}, ...grips]);
}

addEventListener("pointerdown", down => {
  const {grip, entry: key} = down.target.dataset ?? {};
  if (!grip || down.button) return;
  const [handle, before] = [down.target, read(key)];
  const {xaxis} = plotOf(handle.closest(".chart"))._fullLayout;
  const slider = editors().find(editor => editor.dataset.entry === key).querySelector("[data-part=shift]");
  const [step, until] = [Number(slider.step), Number(slider.max)];
  const snap = (t, low, high) => Number(Math.max(low, Math.min(high, Math.round(t / step) * step)).toPrecision(10));
  const [start, end] = [Number(before.start), Math.min(before.end || until, until)];
  handle.setPointerCapture(down.pointerId);
  handle.onlostpointercapture = () => (handle.onpointermove = null);
  handle.onpointermove = move => {
    const by = xaxis.p2l(move.clientX - down.clientX) - xaxis.p2l(0);
    const moved = {
      shift: () => shifted(before, snap(start + by, 0, until - step)),
      start: () => ({...before, start: snap(start + by, 0, Math.max(0, end - step))}),
      end: () => ({...before, end: snap(end + by, start + step, Math.max(until, start + step))}),
    };
    write(key, moved[grip](), {drag: true});
  };
});

state.subscribe((keys, {drag}) => {
  if (!drag || !keys.some(key => key.startsWith("change."))) return;
  for (const chart of banded()) {
    if (!("moving" in chart.dataset)) chart.dataset.moving = "";
    place(chart);
  }
});

addEventListener("ambang:drawn", () => {
  for (const chart of banded()) {
    const plot = plotOf(chart);
    if (plot?.on && !watched.has(plot)) {
      watched.add(plot);
      plot.on("plotly_afterplot", () => place(chart));
    }
    delete chart.dataset.moving;
    place(chart);
  }
});
