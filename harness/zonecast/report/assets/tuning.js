// The charts of a search: its progress, and the cost along each option.
"use strict";

const costs = DATA.trials.map((trial) => trial.total_cost);
const sorted = [...costs].sort((one, other) => one - other);
const highest = Math.max(sorted[Math.floor(0.9 * (sorted.length - 1))], costs[0]);
const margin = 0.06 * (highest - sorted[0]) || 1;
const costAxis = () => axis("Total cost", { range: [sorted[0] - margin, highest + margin] });
const dots = (x) => ({ name: "A trial", mode: "markers", marker: { color: COLOURS[0], size: 7 }, x, y: costs });

function drawProgress() {
  const numbers = DATA.trials.map((trial) => trial.trial);
  const best = {
    name: "The best so far",
    mode: "lines",
    line: { color: COLOURS[1], shape: "hv" },
    x: numbers,
    y: costs.map((_, index) => Math.min(...costs.slice(0, index + 1))),
  };
  return draw("progress", [dots(numbers), best], { xaxis: axis("Trial"), yaxis: costAxis() });
}

function drawOption([option, [low, high]], index) {
  const best = {
    name: "The best",
    mode: "markers",
    marker: { color: COLOURS[1], size: 13, symbol: "diamond" },
    cliponaxis: false,
    x: [DATA.best.options[option]],
    y: [DATA.best.total_cost],
  };
  const isLogarithmic = low > 0 && high >= 8 * low;
  const scale = isLogarithmic ? { type: "log", range: [low, high].map(Math.log10), dtick: "D2" } : { range: [low, high] };
  return draw(`option-${index}`, [dots(DATA.trials.map((trial) => trial.options[option])), best], {
    height: 230,
    showlegend: false,
    xaxis: axis(plain(option), { ...scale, tickformat: "~g" }),
    yaxis: costAxis(),
  });
}

Promise.all([drawProgress(), ...Object.entries(DATA.ranges).map(drawOption)])
  .then(() => { document.body.dataset.ready = "true"; });
