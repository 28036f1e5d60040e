// What every chart does at rest: take a figure, answer a click, undo a zoom, and show itself as a table.

import {morph} from "./markup.mjs";
import {plotOf, unpaint} from "./paint.mjs";
import * as state from "./state.mjs";

const TABLE_ROWS = 21;
const touch = matchMedia("(pointer: coarse)");
const figures = new WeakMap();

export const charts = () => document.querySelectorAll("[data-chart]");

/** Resolves once Plotly has drawn the figure, or `wanted()` has turned false. */
export async function plot(chart, figure, serial, wanted) {
  const layout = structuredClone({...figure.layout, meta: {...figure.layout.meta, serial}});
  if (touch.matches) layout.dragmode = false; // A finger on a chart should scroll the page.
  figures.set(chart, figure);
  dash_clientside.set_props(`${chart.dataset.chart}-graph`, {figure: {...figure, layout}});
  fillTable(chart);
  while (wanted() && chart.isConnected) {
    const drawn = plotOf(chart);
    if (drawn?._fullLayout?.meta?.serial === serial) {
      drawn.removeListener("plotly_relayout", chart.onZoom ?? (() => {}));
      chart.onZoom = change => {
        if (Object.keys(change).some(key => /range/.test(key))) {
          chart.toggleAttribute("data-zoomed", Object.keys(change).some(key => key.includes("range[")));
        }
      };
      drawn.on("plotly_relayout", chart.onZoom);
      return unpaint(chart);
    }
    await new Promise(resolve => setTimeout(resolve, 8));
  }
}

const words = text => new DOMParser().parseFromString((text ?? "").replaceAll("<br>", " "), "text/html").body.textContent;

function fillTable(chart) {
  const [details, figure] = [chart.querySelector(".chart-table"), figures.get(chart)];
  if (!details?.open || !figure) return;
  const format = new Intl.NumberFormat(state.language(), {maximumSignificantDigits: 6});
  const text = value =>
    typeof value !== "number" ? words(value) : value && Math.abs(value) < 1e-5 ? value.toExponential(4) : format.format(value);
  const sample = list => {
    const every = list.length > 2 * TABLE_ROWS ? Math.ceil((list.length - 1) / (TABLE_ROWS - 1)) : 1;
    return [...list.keys()].filter(i => i % every === 0 && list[i] !== null);
  };
  const row = (cell, values) => ["tr", {}, ...values.map(value => [cell, {}, text(value)])];
  const title = name => figure.layout[name]?.title?.text ?? name[0];
  const tables = new Map();
  for (const trace of figure.data.filter(trace => trace.x?.length && trace.y && trace.hoverinfo !== "skip")) {
    const key = trace.z ? trace : trace.x.join();
    tables.set(key, [...(tables.get(key) ?? []), trace]);
  }
  const content = [...tables.values()].map(traces => {
    const {x, y, z, yaxis} = traces[0];
    if (figure.layout[yaxis?.replace("y", "yaxis")]?.visible === false) return ["p", {}, `${words(traces[0].name)}: ${text(x[0])}`];
    const head = z ? sample(y).map(j => y[j]) : traces.map(trace => trace.name ?? title("yaxis"));
    const cells = i => (z ? sample(y).map(j => z[j][i]) : traces.map(trace => trace.y[i]));
    return ["table", {}, ["thead", {}, row("th", [title("xaxis"), ...head])], ["tbody", {}, ...sample(x).map(i => row("td", [x[i], ...cells(i)]))]];
  });
  morph(details.lastChild, ["div", {}, ...content]);
}

addEventListener("toggle", ({target}) => target.matches(".chart-table") && fillTable(target.closest(".chart")), true);

addEventListener("click", ({target}) => {
  const chart = target.closest?.(".unzoom")?.closest(".chart");
  if (!chart) return;
  const axes = Object.entries(figures.get(chart).layout).filter(([name]) => /^[xy]axis/.test(name));
  const drawn = plotOf(chart);
  drawn._fullLayout._preGUI = {};
  Plotly.relayout(drawn, Object.fromEntries(
    axes.map(([name, {range}]) => (range ? [`${name}.range`, [...range]] : [`${name}.autorange`, true])),
  ));
});

// Plotly reports clicks on traces only, and covers the page while the button is down.
addEventListener("pointerdown", down => {
  const area = down.target.closest?.(".nsewdrag");
  const chart = area?.closest(".chart");
  if (!chart || down.button) return;
  addEventListener("pointerup", up => {
    if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > 4 || up.timeStamp - down.timeStamp > 1500) return;
    const [layout, box] = [plotOf(chart)._fullLayout, area.getBoundingClientRect()];
    const at = (axis, pixels) => Number(axis.p2d(pixels).toPrecision(4));
    const point = {x: at(layout.xaxis, down.clientX - box.left), y: at(layout.yaxis, down.clientY - box.top)};
    const keys = Object.entries(layout.meta?.click ?? {});
    if (keys.length) state.set(Object.fromEntries(keys.map(([name, key]) => [key, Math.max(point[name], 0)])));
  }, {once: true, capture: true});
}, true);
