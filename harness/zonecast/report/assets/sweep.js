// The charts of a sweep's report.
"use strict";

const label = (row) => plain(row.controller + (row.oracle ? " (oracle)" : ""));
const names = [...new Set(DATA.points.map(label))];
const marker = (row, size) => ({
  size,
  color: cycle(COLOURS, names.indexOf(label(row))),
  symbol: cycle(SYMBOLS, names.indexOf(label(row))) + (row.oracle ? "-open" : ""),
});
const byController = (rows) => names.map((name) => rows.filter((row) => label(row) === name)).filter((group) => group.length);

function drawIntervals() {
  const settings = [...new Set(DATA.comparisons.map((row) => row.setting))];
  const groups = byController(DATA.comparisons);
  const traces = ["energy_kwh", "occupied_discomfort_kh"].flatMap((kpi, panel) => groups.map((rows, index) => ({
    name: label(rows[0]),
    legendgroup: label(rows[0]),
    showlegend: panel === 0,
    mode: "markers",
    marker: marker(rows[0], 9),
    xaxis: panel ? "x2" : "x",
    x: rows.map((row) => row[kpi].difference),
    y: rows.map((row) => settings.indexOf(row.setting) + (0.7 * (index + 0.5)) / groups.length - 0.35),
    error_x: { array: rows.map((row) => (row[kpi].upper_95 ?? row[kpi].difference) - row[kpi].difference) },
    hovertemplate: "%{x:+,.1f}",
  })));
  return draw("intervals", traces, {
    height: 130 + settings.length * (8 + Math.max(16 + 14 * groups.length, 18 * settings.at(-1).split(", ").length)),
    showlegend: true,
    xaxis: axis("Difference in<br>thermal energy, kWh", { domain: [0, 0.47], rangemode: "tozero" }),
    xaxis2: axis("Difference in<br>comfort violation, Kh", { domain: [0.53, 1], rangemode: "tozero" }),
    yaxis: {
      range: [settings.length - 0.5, -0.5],
      automargin: true,
      zeroline: false,
      tickvals: settings.map((_, index) => index),
      ticktext: settings.map((setting) => plain(setting).replaceAll(", ", "<br>")),
    },
  });
}

function drawRuns() {
  const traces = byController(DATA.points).map((rows) => ({
    name: label(rows[0]),
    mode: "markers",
    marker: marker(rows[0], 10),
    cliponaxis: false,
    x: rows.map((row) => row.occupied_discomfort_kh),
    y: rows.map((row) => row.energy_kwh),
    text: rows.map((row) => plain(`${row.setting}, seed ${row.seed}`)),
    hovertemplate: "%{text}<br>%{y:,.0f} kWh, %{x:,.1f} Kh",
  }));
  return draw("runs", traces, {
    height: 420,
    showlegend: true,
    xaxis: axis("Comfort violation, Kh", { rangemode: "tozero" }),
    yaxis: axis("Thermal energy, kWh"),
  });
}

Promise.all([drawIntervals(), drawRuns()]).then(() => { document.body.dataset.ready = "true"; });
