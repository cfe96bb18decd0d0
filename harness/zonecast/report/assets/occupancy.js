// The charts of the occupancy commands.
"use strict";

const LINES = {
  truth: { color: "#000", width: 1, shape: "hv" },
  first: { color: COLOURS[0], width: 2 },
  second: { color: COLOURS[1], width: 1.5, dash: "dot" },
  third: { color: COLOURS[2], width: 1.5 },
};

// One closed outline for each stretch without a gap.
function outline(start, upper, lower) {
  const [x, y] = [[], []];
  for (let first = 0, last = 0; first < upper.length; first = last + 1) {
    for (last = first; last < upper.length && upper[last] !== null; ) last += 1;
    const steps = Array.from({ length: last - first }, (_, index) => first + index);
    for (const edge of [upper, lower]) {
      steps.forEach((step) => { x.push(stamp(start + step * STEP_MS)); y.push(edge[step]); });
      steps.reverse();
    }
    if (steps.length) { x.push(null); y.push(null); }
  }
  return { x, y };
}

async function drawTime() {
  const total = DATA.panels.reduce((sum, panel) => sum + panel.height, 0);
  const layout = { height: 120 + 95 * total, hovermode: "x unified" };
  const traces = [];
  let [top, first, last] = [1, Infinity, -Infinity];
  for (const [index, panel] of DATA.panels.entries()) {
    const yaxis = `y${index ? index + 1 : ""}`;
    const bottom = Math.max(top - panel.height / total, 0);
    layout[yaxis.replace("y", "yaxis")] = axis(panel.title, { domain: [bottom, top - (index ? 0.05 : 0)], fixedrange: true });
    layout.xaxis = axis("", { type: "date", anchor: yaxis });
    top = bottom;
    for (const { name, start, style, keys } of panel.curves) {
      const [y, lower] = await Promise.all(keys.map(unpack));
      [first, last] = [Math.min(first, instant(start)), Math.max(last, instant(start) + y.length * STEP_MS)];
      const shape = lower
        ? { ...outline(instant(start), y, lower), fill: "toself", fillcolor: "rgba(0,114,178,0.18)", line: { width: 0 }, hoverinfo: "skip" }
        : { x0: start, dx: STEP_MS, y, line: LINES[style] };
      traces.push({ name: plain(name), mode: "lines", yaxis, ...shape });
    }
  }
  layout.xaxis.range = [first, Math.min(last, first + 14 * DAY_MS)].map(stamp);
  return draw("time", traces, layout);
}

function drawLeads() {
  const traces = Object.entries(DATA.leads || {}).map(([name, y], index, all) => ({
    name, y, x0: 0, dx: 0.25, mode: "lines",
    line: { color: cycle(COLOURS, all.length - 1 - index), dash: cycle(DASHES, all.length - 1 - index) },
  }));
  return draw("leads", traces, { xaxis: axis("Hours ahead"), yaxis: axis("RMSE, persons", { rangemode: "tozero" }) });
}

Promise.all([drawTime(), drawLeads()]).then(() => { document.body.dataset.ready = "true"; });
