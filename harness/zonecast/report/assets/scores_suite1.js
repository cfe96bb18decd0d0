// The charts of a page of the benchmark's suite 1: the run between the two frontiers.
"use strict";

const MEASURES = { energy: ["energy_kwh", "Energy, kWh"], cost: ["cost", "Cost"] };
const FRONTIERS = ["rule-based-dcv", "clairvoyant (oracle)"];

function drawScenario(row, measure) {
  const [column, title] = MEASURES[measure];
  const hovertemplate = "%{x:,.1f} Kh, %{y:,.0f}";
  const frontiers = DATA.scenarios[row.scenario][measure];
  const lines = frontiers.map((points, index) => ({
    name: FRONTIERS[index],
    mode: "lines+markers",
    line: { color: COLOURS[2 * index], dash: DASHES[index] },
    marker: { size: 5 },
    x: points.map((point) => point[0]),
    y: points.map((point) => point[1]),
    hovertemplate,
  }));
  const run = {
    name: plain(row.controller),
    mode: "markers",
    marker: { size: 13, color: COLOURS[1], symbol: "diamond" },
    cliponaxis: false,
    x: [row.discomfort_kh],
    y: [row[column]],
    hovertemplate,
  };
  const shared = Math.min(...frontiers.map((points) => points.at(-1)[0]));
  return draw(`${row.scenario}-${measure}`, [...lines, run], {
    height: 300,
    showlegend: true,
    xaxis: axis("Discomfort, Kh", { range: [0, 1.05 * Math.max(shared, row.discomfort_kh)] }),
    yaxis: axis(title, { tickformat: ",.0f" }),
  });
}

const completed = DATA.rows.filter((row) => row.status === "completed");
Promise.all(completed.flatMap((row) => Object.keys(MEASURES).map((measure) => drawScenario(row, measure))))
  .then(() => { document.body.dataset.ready = "true"; });
