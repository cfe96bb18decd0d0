// The chart of a benchmark's page: the run beside the references, in each scenario.
"use strict";

const scored = DATA.rows.filter((row) => row.score !== null);

function marks(name, runs, marker) {
  const reach = runs.map((run) => (run.score_upper_95 ?? run.score) - run.score);
  return {
    name: plain(name),
    mode: "markers",
    marker,
    cliponaxis: false,
    x: runs.map((run) => run.score),
    y: scored.map((row) => row.scenario),
    error_x: { array: reach, visible: reach.some(Boolean) },
    hovertemplate: "%{x:.0f}",
  };
}

function drawPlacing() {
  if (!scored.length) return Promise.resolve();
  const references = scored.map((row) => DATA.scenarios[row.scenario].references);
  const beside = Object.keys(references[0]).map((name) => {
    const index = Object.keys(DATA.titles).indexOf(name);
    const marker = { size: 10, color: COLOURS[[7, 0, 2][index]], symbol: ["square", "circle", "triangle-up"][index] };
    return marks(DATA.titles[name], references.map((runs) => runs[name]), marker);
  });
  const run = marks("This run", scored, { size: 15, color: COLOURS[1], symbol: "diamond-open", line: { width: 3 } });
  return draw("placing", [run, ...beside], {
    height: 110 + 34 * scored.length,
    xaxis: axis("Score"),
    yaxis: axis("", { autorange: "reversed", ticksuffix: "  " }),
  });
}

drawPlacing().then(() => { document.body.dataset.ready = "true"; });
