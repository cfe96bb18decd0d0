// The charts of a run's or a comparison's report.
"use strict";

const label = (run) => run.controller + (run.oracle ? " (oracle)" : "");
const completed = DATA.runs.filter((run) => run.status === "completed");
const recorded = DATA.runs.filter((run) => run.series);
const START = instant(DATA.start);

const baseline = completed.find((run) => run.controller === DATA.baseline);
const KEPT = DATA.kept; // the model's own HVAC
const ENERGY = `${DATA.ranked.title}, ${DATA.ranked.unit}`;
const mainGroup = completed.filter((run) => !run.in_paper_group);
const paperGroup = completed.filter((run) => run.in_paper_group);
const WORSE = "#c1121f";

// Energy against comfort on the left and against air on the right, so that stale air cannot hide.
function drawFrontier(id, runs, referenceName) {
  if (!runs.length) return Promise.resolve();
  const panels = [
    { xaxis: "x", key: "occupied_discomfort_kh", figure: "%{x:,.1f} Kh" },
    { xaxis: "x2", key: "co2_excess_ppmh", figure: "%{x:,.0f} ppm h" },
  ];
  const placed = (rows, { xaxis, key, figure }) => ({
    xaxis,
    x: rows.map((row) => row[key]),
    y: rows.map((row) => row[DATA.energy]),
    cliponaxis: false,
    hovertemplate: `%{y:,.${DATA.ranked.unit === "kWh" ? 0 : 2}f} ${DATA.ranked.unit}, ${figure}`,
  });
  const traces = runs.flatMap((run) => {
    const index = runs.indexOf(run);
    const color = cycle(COLOURS, index);
    const named = { name: plain(label(run)), legendgroup: String(index) };
    const symbol = cycle(SYMBOLS, index) + (run.oracle ? "-open" : "");
    const marker = { size: 13, color, symbol, line: { width: run.oracle ? 2.5 : 0 } };
    const marks = panels.map((panel, side) => ({ ...named, ...placed([run], panel), mode: "markers", marker, showlegend: !side }));
    const ring = { size: 26, color: WORSE, symbol: "circle-open", line: { width: 2 } };
    const rings = (run.has_stale_air ? panels : []).map((panel) => ({
      ...named, ...placed([run], panel), mode: "markers+text", marker: ring, showlegend: false,
      text: ["worse air"], textposition: "top center", textfont: { color: WORSE },
    }));
    const points = DATA.points.filter((point) => point.controller === run.controller);
    const along = placed(points, panels[0]);
    const curve = {
      ...named,
      ...along,
      mode: "lines+markers",
      showlegend: false,
      line: { color, width: 1.5, dash: run.oracle ? "dot" : "solid" },
      marker: { size: 5 },
      text: points.map((point) => plain(`${point.option} = ${point.value}`)),
      hovertemplate: `%{text}<br>${along.hovertemplate}`,
    };
    return [...(points.length ? [curve] : []), ...rings, ...marks];
  });
  // Comfortable runs differ by tens of kelvin-hours, and others by thousands.
  const kh = traces.filter((trace) => trace.xaxis === "x").flatMap((trace) => trace.x);
  const logarithmic = Math.min(...kh) >= 0.1 && Math.max(...kh) > 10 * Math.min(...kh);
  const mostKh = Math.max(1, ...kh);
  const comfortScale = logarithmic ? { type: "log", dtick: "D2", minorloglabels: "complete" } : { range: [-0.04 * mostKh, 1.1 * mostKh] };
  const mostPpmh = Math.max(10, ...runs.map((run) => run.co2_excess_ppmh));
  const reference = runs.length > 1 && runs.find((run) => run.controller === referenceName);
  const dashed = { type: "line", layer: "below", line: { color: "#505b6b", width: 1, dash: "dash" } };
  return draw(id, traces, {
    height: 420,
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.06, yanchor: "bottom", traceorder: "normal" },
    xaxis: axis("Comfort violation, Kh", { domain: [0, 0.56], ...comfortScale }),
    xaxis2: axis("CO2 excess, ppm h", { domain: [0.62, 1], range: [-0.08 * mostPpmh, 1.2 * mostPpmh], nticks: 5 }),
    yaxis: axis(ENERGY, { tickformat: ",~f" }),
    shapes: reference ? [
      {
        ...dashed, xref: "paper", x0: 0, x1: 1, y0: reference[DATA.energy], y1: reference[DATA.energy],
        label: { text: "baseline", textposition: "middle", font: { size: 12 } },
      },
      { ...dashed, yref: "paper", y0: 0, y1: 1, x0: reference.occupied_discomfort_kh, x1: reference.occupied_discomfort_kh },
    ] : [],
  });
}

function byController(xaxis, runs = completed) {
  return {
    height: 110 + 36 * runs.length,
    margin: { l: 10, r: 10, t: 36, b: 10 },
    xaxis,
    yaxis: {
      autorange: "reversed",
      automargin: true,
      tickvals: runs.map((_, index) => index),
      ticktext: runs.map((run) => plain(label(run)) + " "),
    },
  };
}

function drawSavings() {
  if (!baseline) return Promise.resolve();
  const runs = mainGroup.filter((run) => run !== baseline);
  const saved = runs.map((run) => run.saving_percent ?? 0);
  // A far greater consumer would dwarf the savings, so its bar is cut.
  const most = Math.max(0, ...saved);
  const least = Math.max(Math.min(0, ...saved), most > 0 ? -Math.max(most, 5) : -Infinity);
  const caption = (run) => {
    if (!run.trusted) return "not trusted";
    if (run.saving_percent === null) return "no saving is stated";
    const figure = `${run.saving_percent.toFixed(1)} %`;
    if (run.saving_percent < least) return `${figure} (the bar is cut)`;
    return run.saving_percent > 0 && run.shortfalls ? `${figure}, with worse ${run.shortfalls}` : figure;
  };
  const bars = {
    type: "bar",
    orientation: "h",
    x: saved.map((value) => Math.max(value, least)),
    hoverinfo: "skip",
    marker: {
      color: runs.map((run, index) => (run.is_flawed || saved[index] < 0 ? "#aab2bd" : COLOURS[0])),
      pattern: { shape: runs.map((run) => (run.oracle ? "/" : "")) },
    },
  };
  const layout = byController(axis(`Saved against ${plain(baseline.controller)}, %`), runs);
  // The captions are the labels of a second axis, for which Plotly makes room at any width.
  const captions = { ...layout.yaxis, ticktext: runs.map((run) => " " + caption(run)), overlaying: "y", matches: "y", side: "right" };
  const anchor = { yaxis: "y2", x: [0], y: [0], mode: "none", hoverinfo: "skip" };
  return draw("savings", [bars, anchor], { ...layout, yaxis2: { ...captions, showgrid: false, zeroline: false }, showlegend: false });
}

function drawZoneDiscomfort() {
  const ofZone = (run, zone) => run[`${zone}.discomfort_kh`];
  const zones = DATA.zones.length > 6 ? [] : DATA.zones;
  const parts = zones.map((zone) => [plain(zone), completed.map((run) => ofZone(run, zone))]);
  const rest = completed.map((run) => zones.reduce((left, zone) => left - ofZone(run, zone), run.discomfort_kh));
  if (rest.some((value) => value > 1e-6)) parts.push([zones.length ? "other zones" : "all zones", rest]);
  const traces = parts.map(([name, x], index) => ({
    type: "bar",
    orientation: "h",
    name,
    x,
    marker: { color: cycle(COLOURS, index + 4), pattern: { shape: cycle(PATTERNS, 2 * index), fillmode: "overlay" } },
    hovertemplate: "%{x:,.1f} Kh",
  }));
  const layout = { ...byController(axis("Discomfort, Kh", { rangemode: "nonnegative" })), barmode: zones.length > 2 ? "stack" : "group" };
  return draw("zone-discomfort", traces, { ...layout, showlegend: true });
}

function drawBill() {
  const traces = Object.entries(DATA.parts).map(([key, name], index) => ({
    type: "bar",
    orientation: "h",
    name,
    x: completed.map((run) => run[key]),
    marker: { color: cycle(COLOURS, index), pattern: { shape: cycle(PATTERNS, index), fillmode: "overlay" } },
    hovertemplate: "%{x:,.2f}",
  }));
  return draw("bill-parts", traces, { ...byController(axis("Parts of the bill, tariff's currency")), barmode: "relative", showlegend: true });
}

function drawValidation() {
  const zones = new Set(DATA.zones);
  const rows = DATA.validation.filter((row) => zones.has(row.zone));
  const traces = [...new Set(rows.map((row) => row.model))].map((model, index) => {
    const curves = rows.filter((row) => row.model === model).map((row) => row.rmse_by_lead_k);
    const meanSquare = (lead) => curves.reduce((sum, curve) => sum + curve[lead] ** 2, 0) / curves.length;
    return {
      name: plain(model),
      x: curves[0].map((_, lead) => (lead + 1) / 4),
      y: curves[0].map((_, lead) => Math.sqrt(meanSquare(lead))),
      mode: "lines",
      line: { color: cycle(COLOURS, index), dash: cycle(DASHES, index) },
    };
  });
  return draw("validation", traces, {
    xaxis: axis("Hours ahead"),
    yaxis: axis("RMSE in controlled zones, K", { rangemode: "tozero" }),
  });
}

// The first chosen run, and the second if there is another.
const chosen = () => [...new Set([recorded[element("first").value], recorded[element("second").value - 1]])].filter(Boolean);
const panelTitle = (run, x, y) => ({
  text: `<b>${plain(label(run))}</b>`, xref: "paper", yref: "paper", x, y, xanchor: "left", yanchor: "bottom", showarrow: false,
});

function drawMonthly() {
  const runs = chosen();
  const uses = Object.keys(runs[0].monthly).filter((use) => !KEPT || runs.some((run) => run.monthly[use].some(Boolean)));
  const worded = (use) => use.replace(/_kwh$/, "").replace("radiator", "radiators").replaceAll("_", " ");
  const layout = {
    barmode: "stack",
    margin: { l: 10, r: 10, t: 30, b: 10 },
    legend: { orientation: "h", x: 0, y: -0.25, traceorder: "normal" },
    yaxis: axis("kWh"),
    annotations: runs.map((run, panel) => panelTitle(run, panel * 0.52, 1)),
  };
  const traces = runs.flatMap((run, panel) => {
    const domain = runs.length > 1 ? [panel * 0.52, panel * 0.52 + 0.48] : [0, 1];
    layout[`xaxis${panel ? 2 : ""}`] = axis("", {
      type: "date", domain, anchor: "y", tickformat: "%b\n%Y", dtick: `M${Math.ceil(run.months.length / 12)}`,
    });
    return uses.map((use, index) => ({
      type: "bar",
      name: worded(use),
      legendgroup: use,
      showlegend: panel === 0,
      xaxis: panel ? "x2" : "x",
      x: run.months,
      y: run.monthly[use],
      marker: { color: COLOURS[cycle([1, 4, 0, 2, 7, 3, 5, 8], index)], pattern: { shape: cycle(PATTERNS, index), fillmode: "overlay" } },
    }));
  });
  return draw("monthly", traces, layout);
}

async function drawMap() {
  const runs = chosen();
  const layout = {
    height: 60 + 200 * runs.length,
    margin: { l: 10, r: 10, t: 30, b: 10 },
    xaxis: axis("", { type: "date", anchor: runs.length > 1 ? "y2" : "y" }),
    coloraxis: {
      cmin: 0,
      colorscale: [[0, "#f7f9fb"], [0.25, "#9ecae1"], [0.6, "#2171b5"], [1, "#08193f"]],
      colorbar: { title: { text: "Kh" }, thickness: 14 },
    },
    annotations: runs.map((run, panel) => panelTitle(run, 0, panel ? 0.44 : 1)),
  };
  const traces = await Promise.all(runs.map(async (run, panel) => {
    const hourly = await unpack(run.discomfort);
    const domain = runs.length > 1 ? [0.56 - panel * 0.56, 1 - panel * 0.56] : [0, 1];
    layout[`yaxis${panel ? 2 : ""}`] = axis("Hour", { domain, tickvals: [0, 6, 12, 18, 24] });
    const days = Math.ceil(hourly.length / 24);
    return {
      type: "heatmap",
      yaxis: panel ? "y2" : "y",
      coloraxis: "coloraxis",
      x0: stamp(START + DAY_MS / 2),
      dx: DAY_MS,
      y0: 0.5,
      z: Array.from({ length: 24 }, (_, hour) => Array.from({ length: days }, (_, day) => hourly[24 * day + hour])),
      hovertemplate: "%{x|%a %d %b}: %{z:.2f} Kh<extra></extra>",
    };
  }));
  return draw("map", traces, layout);
}

const PANELS = [
  ["temperature", "Temperature, °C", [0.72, 1]],
  KEPT ? ["heat_kw", "Heat, kW", [0.57, 0.69]] : ["water_flow", "Water, kg/s", [0.57, 0.69]],
  ["air_flow", KEPT ? "Fresh air, kg/s" : "Air, kg/s", [0.42, 0.54]],
  ["co2", "CO2, ppm", [0.27, 0.39]],
  ["occupants", "People", [0.1, 0.24]],
  ["outdoor", "Outside, °C", [0, 0.07]],
];
let steps = 0;
let view = [START, START + 7 * DAY_MS];

async function timeTraces() {
  const runs = chosen();
  const series = await Promise.all(runs.map(async (run) => {
    const keys = Object.entries({ ...run.series[element("zone").value], outdoor: run.outdoor });
    return Object.fromEntries(await Promise.all(keys.map(async ([name, key]) => [name, await unpack(key)])));
  }));
  const first = series[0];
  steps = first.temperature.length;
  const curve = (panel, y, name, line, more = {}) => ({
    mode: "lines", x0: stamp(START), dx: STEP_MS, y, name, yaxis: `y${panel ? panel + 1 : ""}`, line: { width: 1.5, ...line }, ...more,
  });
  const band = (panel, lower, upper, name, fillcolor, shape, more = {}) => [
    curve(panel, lower, name, { width: 0, shape }, { showlegend: false, legendgroup: name, hoverinfo: "skip", ...more }),
    curve(panel, upper, name, { width: 0, shape }, { fill: "tonexty", fillcolor, legendgroup: name, hoverinfo: "skip", ...more }),
  ];
  // -50 and 100 stand for no bound, and end where the temperatures do.
  const extreme = (pick, start) => series.reduce((all, run) => run.temperature.reduce((a, b) => (Number.isFinite(b) ? pick(a, b) : a), all), start);
  const [coldest, warmest] = [extreme(Math.min, 18) - 1, extreme(Math.max, 26) + 1];
  const lower = first.lower_bound.map((bound) => (bound < -49.9 ? coldest : bound));
  const upper = first.upper_bound.map((bound) => (bound > 99.9 ? warmest : bound));
  const traces = band(0, lower, upper, "comfort band", "rgba(120,130,145,0.18)", "hv");
  runs.forEach((run, index) => PANELS.slice(0, 4).forEach(([name], panel) => {
    const line = { color: COLOURS[index], dash: index ? "3px,2px" : "solid", shape: /(flow|kw)$/.test(name) ? "hv" : "linear" };
    traces.push(curve(panel, series[index][name], DATA.live ? "measured" : plain(label(run)), line, { legendgroup: `run ${index}`, showlegend: panel === 0 }));
  }));
  ["heating_setpoint", "cooling_setpoint"].filter((name) => first[name]).forEach((name, side) => {
    const shown = first[name].map((value) => (value < coldest - 5 || value > warmest + 5 ? null : value));
    traces.push(curve(0, shown, "set points", { color: COLOURS[2], width: 1, shape: "hv" }, { legendgroup: "set points", showlegend: !side }));
  });
  const advised = Object.entries({ heating_setpoint: 0, cooling_setpoint: 0, water_flow: 1, air_flow: 2 });
  advised.filter(([name]) => first[`advice.${name}`]).forEach(([name, panel], index) => {
    const line = { color: COLOURS[1], dash: "3px,2px", shape: "hv" };
    traces.push(curve(panel, first[`advice.${name}`], "advice", line, { legendgroup: "advice", showlegend: !index }));
  });
  if (DATA.named.length) {
    const values = await Promise.all(runs.map((run) => unpack(run.points[element("point").value])));
    runs.forEach((run, index) => {
      const line = { color: COLOURS[index], dash: index ? "3px,2px" : "solid", shape: "hv" };
      traces.push(curve(PANELS.length, values[index], plain(label(run)), line, { legendgroup: `run ${index}`, showlegend: false }));
    });
  }
  if (first.operative_temperature) traces.push(curve(0, first.operative_temperature, "operative", { color: COLOURS[3], width: 1 }));
  if (first.occupants_in_1h) {
    const ahead = { x0: stamp(START + 4 * STEP_MS) };
    const edge = (sign) => first.occupants_in_1h.map((mean, step) => Math.max(0, mean + sign * 1.645 * first.occupants_in_1h_sd[step]));
    if (first.occupants_in_1h_sd) traces.push(...band(4, edge(-1), edge(1), "90 % interval", "rgba(230,159,0,0.25)", "linear", ahead));
    traces.push(curve(4, first.occupants_in_1h, "forecast 1 h before", { color: "#b87a00", dash: "dot" }, ahead));
  }
  if (first.occupants_estimate) traces.push(curve(4, first.occupants_estimate, "estimated people", { color: COLOURS[2] }));
  traces.push(curve(4, first.occupants, "true people", { color: "#000", width: 1, shape: "hv" }));
  traces.push(curve(5, first.outdoor, "outside", { color: "#505b6b" }, { showlegend: false }));
  return traces;
}

async function drawTime() {
  const traces = await timeTraces();
  const below = DATA.named.length ? 0.16 : 0; // the share of the height that the chosen point takes
  const panels = PANELS.map(([, title, domain]) => [title, domain.map((edge) => below + (1 - below) * edge)]);
  if (below) panels.push([plain(DATA.named[element("point").value].replace(/.*?(, [^,]*)?$/, "Point$1")), [0, below - 0.03]]);
  const xaxis = axis("", { type: "date", anchor: `y${panels.length}`, range: within(view) });
  const layout = { height: 860 / (1 - below), hovermode: "x unified", xaxis };
  layout.shapes = DATA.faults.map((fault) => ({
    type: "rect", x0: fault.start, x1: fault.end, yref: "paper", y0: 0, y1: 1, layer: "below",
    fillcolor: "rgba(214, 39, 40, 0.08)", line: { width: 0 },
    label: { text: plain(`fault: ${fault.point}, ${fault.kind}`), textposition: "top left", font: { color: "#b02a2b" } },
  }));
  panels.forEach(([title, domain], panel) => {
    layout[`yaxis${panel ? panel + 1 : ""}`] = axis(title, { domain, fixedrange: true, nticks: panel ? 4 : 8 });
  });
  return draw("time", traces, layout);
}

// Price, power and stores, over the same days as the zone's view.
async function drawSite() {
  const runs = chosen().filter((run) => run.site.price);
  if (!runs.length) return;
  const series = await Promise.all(runs.map(async (run) => {
    const site = Object.fromEntries(await Promise.all(Object.entries(run.site).map(async ([name, key]) => [name, await unpack(key)])));
    return { ...site, grid_kw: site.import_kwh.map((kwh, step) => 4 * (kwh - site.export_kwh[step])) };
  }));
  const titles = { price: "Price per kWh", grid_kw: "Import (+) and<br>export (−), kW", battery_kwh: "Battery, kWh", hot_water_temperature: "Tank, °C" };
  const panels = Object.keys(titles).filter((name) => series[0][name]);
  const layout = {
    height: 90 + 140 * panels.length,
    hovermode: "x unified",
    showlegend: true,
    xaxis: axis("", { type: "date", anchor: `y${panels.length}`, range: view.map(stamp), fixedrange: true }),
    shapes: DATA.events.flatMap(({ start, end, limit_kw }) => [
      { type: "rect", x0: start, x1: end, yref: "paper", y0: 0, y1: 1, layer: "below", fillcolor: "rgba(230,159,0,0.18)", line: { width: 0 } },
      ...(limit_kw === null ? [] : [{ type: "line", x0: start, x1: end, yref: "y2", y0: limit_kw, y1: limit_kw, line: { color: "#000", width: 2 } }]),
    ]),
  };
  const traces = panels.flatMap((name, panel) => {
    const domain = [1 - (panel + 0.88) / panels.length, 1 - panel / panels.length];
    layout[`yaxis${panel ? panel + 1 : ""}`] = axis(titles[name], { domain, fixedrange: true, nticks: 5 });
    return runs.slice(0, panel ? 2 : 1).map((run, index) => ({
      mode: "lines", x0: stamp(START), dx: STEP_MS, y: series[index][name], yaxis: `y${panel ? panel + 1 : ""}`,
      name: panel ? plain(label(run)) : "price", legendgroup: `run ${index}`, showlegend: panel === 1,
      line: { width: 1.5, color: panel ? COLOURS[index] : "#505b6b", dash: index ? "3px,2px" : "solid", shape: panel < 2 ? "hv" : "linear" },
    }));
  });
  await draw("site-time", traces, layout);
}

function within([from, to]) {
  const width = Math.min(to - from, steps * STEP_MS);
  const first = Math.min(Math.max(from, START), START + steps * STEP_MS - width);
  view = [first, first + width];
  return view.map(stamp);
}

const show = (from, to) => Plotly.relayout("time", { "xaxis.range": within([from, to]) });
const drawChosen = () => Promise.all([drawMonthly(), drawMap(), drawTime().then(drawSite)]);

async function setUpWhy() {
  fillChoices("first", recorded.map(label));
  fillChoices("second", ["nothing", ...recorded.map(label)]);
  fillChoices("zone", DATA.zones);
  if (DATA.named.length) {
    fillChoices("point", DATA.named);
    element("point").onchange = drawTime;
  }
  element("first").value = Math.max(recorded.findLastIndex((run) => run.controller !== DATA.baseline), 0);
  element("second").value = recorded.length > 1 ? 1 + Math.max(recorded.findIndex((run) => run.controller === DATA.baseline), 0) : 0;
  await drawChosen();
  element("first").onchange = element("second").onchange = drawChosen;
  element("zone").onchange = drawTime;
  element("time").on("plotly_relayout", () => {
    view = element("time").layout.xaxis.range.map(instant);
    if (element("site-time").layout) Plotly.relayout("site-time", { "xaxis.range": view.map(stamp) });
  });
  element("map").on("plotly_click", ({ points }) => {
    const midnight = instant(String(points[0].x).slice(0, 10));
    show(midnight - DAY_MS / 2, midnight + 1.5 * DAY_MS);
    element("time").scrollIntoView({ behavior: "smooth", block: "center" });
  });
  document.querySelectorAll("button").forEach((button) => {
    const { days, move } = button.dataset;
    if (days) button.onclick = () => show(view[0], view[0] + days * DAY_MS);
    if (move) button.onclick = () => show(...view.map((edge) => edge + move * (view[1] - view[0])));
  });
}

const drawFrontiers = () => Promise.all([
  drawFrontier("frontier", mainGroup, DATA.baseline),
  drawFrontier("paper-frontier", paperGroup, DATA.paper_baseline),
]);

Promise.all([drawFrontiers(), drawSavings(), drawZoneDiscomfort(), drawBill(), drawValidation(), recorded.length && setUpWhy()])
  .then(() => { document.body.dataset.ready = "true"; });
