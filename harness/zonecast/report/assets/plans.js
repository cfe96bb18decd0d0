// A plan against what then happened, and any diagnostic. As a module, it runs after charts.js.
const FIRST_MS = instant(DATA.start);
const BEFORE_STEPS = 8; // shown ahead of the plan
const TITLES = { // in the order of the panels. Other quantities follow under their own names
  temperature: "Temperature, °C",
  co2: "CO2, ppm",
  water_flow: "Water flow, kg/s",
  air_flow: "Air flow, kg/s",
  heating_setpoint: "Heating set point, °C",
  cooling_setpoint: "Cooling set point, °C",
  occupants: "People",
  outdoor_temperature: "Outdoor temperature, °C",
  wall_temperature: "Wall temperature, °C",
  radiator_temperature: "Radiator temperature, °C",
  mass_temperature: "Inner mass temperature, °C",
};

const planning = DATA.runs.filter((run) => run.plans);
const diagnosing = DATA.runs.filter((run) => run.diagnostics);
const timeOf = (step) => stamp(FIRST_MS + step * STEP_MS);
const unpacked = new Map();
const values = (key) => unpacked.get(key) ?? unpacked.set(key, unpack(key)).get(key);
const planRun = () => planning[element("plan-run").value];
const curve = (step, y, more) => ({ mode: "lines", x0: timeOf(step), dx: STEP_MS, y, ...more });

// The chosen zone's quantities and the building's, as [quantity, column].
function quantities(plans, zone) {
  const ofZone = (column, name) => column.startsWith(`${name}.`);
  const known = Object.keys(TITLES);
  const rank = ([quantity]) => (known.includes(quantity) ? known.indexOf(quantity) : known.length);
  return Object.keys(plans.planned)
    .filter((column) => ofZone(column, zone) || !DATA.zones.some((other) => ofZone(column, other)))
    .map((column) => [ofZone(column, zone) ? column.slice(zone.length + 1) : column, column])
    .sort((one, other) => rank(one) - rank(other));
}

async function comfortBand(run, zoneIndex, first, end, temperatures) {
  const { lower_bound, upper_bound } = run.series[zoneIndex];
  const [lower, upper] = await Promise.all([lower_bound, upper_bound].map(values));
  // -50 and 100 stand for no bound, and end where the temperatures do.
  const finite = temperatures.filter(Number.isFinite);
  const edge = (bounds) => bounds.slice(first, end).map((bound) => {
    if (bound < -49.9) return Math.min(...finite) - 1;
    return bound > 99.9 ? Math.max(...finite) + 1 : bound;
  });
  const shared = { name: "comfort band", legendgroup: "band", hoverinfo: "skip", line: { width: 0, shape: "hv" } };
  return [
    curve(first, edge(lower), { ...shared, showlegend: false }),
    curve(first, edge(upper), { ...shared, fill: "tonexty", fillcolor: "rgba(120,130,145,0.18)" }),
  ];
}

async function drawPlan() {
  const run = planRun();
  const { plans } = run;
  const index = Number(element("plan-slider").value);
  const zoneIndex = element("plan-zone").value;
  const made = plans.made[index];
  const first = Math.max(made - BEFORE_STEPS, 0);
  const end = made + plans.rows;
  element("plan-time").value = timeOf(made).replace(" ", "T").slice(0, 16);
  element("plan-note").textContent = `This page holds ${plans.made.length.toLocaleString("en")} of the run's plans, and shows the one nearest to the chosen moment.`;

  const shown = quantities(plans, DATA.zones[zoneIndex]);
  const heights = shown.map(([quantity]) => (quantity === "temperature" ? 220 : 110)); // in pixels, with the title
  const total = heights.reduce((sum, height) => sum + height, 0);
  const layout = {
    height: 90 + total,
    margin: { l: 50, r: 10, t: 56, b: 10 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    showlegend: true,
    hovermode: "x unified",
    xaxis: axis("", { type: "date", anchor: `y${shown.length > 1 ? shown.length : ""}`, range: [timeOf(first), timeOf(end - 1)] }),
    shapes: [{ type: "line", x0: timeOf(made), x1: timeOf(made), yref: "paper", y0: 0, y1: 1, line: { color: "#505b6b", width: 1, dash: "dot" } }],
    annotations: [],
  };
  const traces = [];
  const inLegend = new Set();
  for (const [panel, [quantity, column]] of shown.entries()) {
    const suffix = panel ? panel + 1 : "";
    const top = 1 - heights.slice(0, panel).reduce((sum, height) => sum + height, 0) / total;
    const shape = /temperature$|^co2$/.test(quantity) ? "linear" : "hv";
    const planned = (await values(plans.planned[column])).slice(index * plans.rows, (index + 1) * plans.rows);
    const happened = plans.happened[column] && (await values(plans.happened[column])).slice(first, end);
    const lines = [curve(made, planned, { name: "planned", legendgroup: "planned", meta: column, line: { color: COLOURS[1], width: 2, dash: "5px,3px", shape } })];
    if (happened) lines.unshift(curve(first, happened, { name: "happened", legendgroup: "happened", meta: column, line: { color: COLOURS[0], width: 1.5, shape } }));
    if (quantity === "temperature") lines.unshift(...await comfortBand(run, zoneIndex, first, end, [...planned, ...(happened || [])]));
    for (const line of lines) {
      const showlegend = line.showlegend ?? !inLegend.has(line.name);
      if (showlegend) inLegend.add(line.name);
      traces.push({ ...line, showlegend, yaxis: `y${suffix}` });
    }
    layout[`yaxis${suffix}`] = axis("", { domain: [Math.max(top - (heights[panel] - 32) / total, 0), top], fixedrange: true, nticks: 5 });
    layout.annotations.push({
      text: `<b>${plain(TITLES[quantity] ?? quantity)}</b>${happened ? "" : " (the run has no such column)"}`,
      xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false, bgcolor: "#fff",
    });
  }
  return draw("plan", traces, layout);
}

function choosePlanNear(milliseconds) {
  const { made } = planRun().plans;
  const away = made.map((step) => Math.abs(FIRST_MS + step * STEP_MS - milliseconds));
  element("plan-slider").max = made.length - 1;
  element("plan-slider").value = away.reduce((best, distance, index) => (distance < away[best] ? index : best), 0);
  return drawPlan();
}

function setUpPlans() {
  fillChoices("plan-run", planning.map((run) => run.controller));
  fillChoices("plan-zone", DATA.zones);
  element("plan-run").value = planning.length - 1;
  const toChosenTime = () => element("plan-time").value && choosePlanNear(instant(element("plan-time").value));
  element("plan-run").onchange = element("plan-time").onchange = toChosenTime;
  element("plan-zone").onchange = element("plan-slider").oninput = drawPlan;
  return choosePlanNear(FIRST_MS + DAY_MS / 4);
}

async function drawDiagnostic() {
  const { columns } = diagnosing[element("diagnostic-run").value].diagnostics;
  const [name, key] = columns[element("diagnostic-column").value];
  const line = { color: COLOURS[0], width: 1.5, shape: "hv" };
  return draw("diagnostic", [curve(0, await values(key), { name: plain(name), line })], {
    height: 280,
    margin: { l: 10, r: 10, t: 30, b: 10 },
    xaxis: axis("", { type: "date", uirevision: "kept" }),
    yaxis: axis(plain(name), { fixedrange: true }),
  });
}

function chooseDiagnosticRun() {
  const { columns, hidden } = diagnosing[element("diagnostic-run").value].diagnostics;
  element("diagnostic-column").replaceChildren();
  fillChoices("diagnostic-column", columns.map(([name]) => name));
  element("diagnostic-note").textContent = hidden ? `To keep this file small, ${hidden} columns are only in timeseries.csv.` : "";
  return drawDiagnostic();
}

function setUpDiagnostics() {
  fillChoices("diagnostic-run", diagnosing.map((run) => run.controller));
  element("diagnostic-run").value = diagnosing.length - 1;
  element("diagnostic-run").onchange = chooseDiagnosticRun;
  element("diagnostic-column").onchange = drawDiagnostic;
  return chooseDiagnosticRun();
}

await Promise.all([planning.length && setUpPlans(), diagnosing.length && setUpDiagnostics()]);
element("workbench").dataset.ready = "true";
