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
    height: 130 + settings.length * (24 + 14 * groups.length),
    showlegend: true,
    xaxis: axis("Difference in energy, kWh", { domain: [0, 0.47], rangemode: "tozero" }),
    xaxis2: axis("Difference in occupied discomfort, Kh", { domain: [0.53, 1], rangemode: "tozero" }),
    yaxis: {
      range: [settings.length - 0.5, -0.5],
      automargin: true,
      zeroline: false,
      tickvals: settings.map((_, index) => index),
      ticktext: settings.map((setting) => plain(setting) + " "),
    },
  });
}

function drawRuns() {
  const traces = byController(DATA.points).map((rows) => ({
    name: label(rows[0]),
    mode: "markers",
    marker: marker(rows[0], 10),
    cliponaxis: false,
    x: rows.map((row) => row.energy_kwh),
    y: rows.map((row) => row.occupied_discomfort_kh),
    text: rows.map((row) => plain(`${row.setting}, seed ${row.seed}`)),
    hovertemplate: "%{text}<br>%{x:,.0f} kWh, %{y:,.1f} Kh",
  }));
  return draw("runs", traces, {
    height: 420,
    showlegend: true,
    xaxis: axis("Energy, kWh"),
    yaxis: axis("Occupied discomfort, Kh", { rangemode: "tozero" }),
  });
}

Promise.all([drawIntervals(), drawRuns()]).then(() => { document.body.dataset.ready = "true"; });
