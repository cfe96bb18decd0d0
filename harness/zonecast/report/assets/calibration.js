// The charts of a calibration: its model beside its log.
"use strict";

const HOUR_MS = 3600e3;
const START_MS = instant(DATA.start);
const UNSEEN_MS = START_MS + DATA.first_unseen_step * STEP_MS;
const series = DATA.series;
const dayOf = (values, perDay, day) => values.slice(day * perDay, (day + 1) * perDay);
const days = Array.from({ length: series.measured_kw.length / 24 }, (_, day) => day);
const emptyDays = days.filter((day) => dayOf(series.measured_c, 96, day).every((value) => value === null));

function drawCourse(id, title, measured, simulated, intervalMs) {
  const x = measured.map((_, index) => stamp(START_MS + index * intervalMs));
  const line = (name, y, color) => ({ name, x, y, mode: "lines", line: { color, width: 1.3 } });
  const unseen = {
    type: "rect", yref: "paper", y0: 0, y1: 1, x0: stamp(UNSEEN_MS), x1: x.at(-1),
    fillcolor: "#e9f1f8", line: { width: 0 }, layer: "below",
  };
  const rangebreaks = [{ values: emptyDays.map((day) => stamp(START_MS + day * DAY_MS)) }];
  return draw(id, [line("Measured", measured, "#000000"), line("Simulated", simulated, COLOURS[1])], {
    height: 300, shapes: [unseen], xaxis: axis("", emptyDays.length ? { rangebreaks } : {}), yaxis: axis(title),
  });
}

function drawAgreement(id, unit, measured, simulated) {
  const known = [...measured, ...simulated].filter((value) => value !== null);
  const ends = [Math.min(0, ...known), Math.max(...known)];
  const equal = { x: ends, y: ends, mode: "lines", line: { color: COLOURS[7], dash: "dash" }, hoverinfo: "skip" };
  const dots = { x: measured, y: simulated, mode: "markers", marker: { color: COLOURS[0], size: 6, opacity: 0.6 } };
  return draw(id, [equal, dots], {
    showlegend: false, xaxis: axis(`Measured, ${unit}`), yaxis: axis(`Simulated, ${unit}`),
  });
}

const unseenHours = (values) => values.slice(DATA.first_unseen_step / 4);
const unseenDays = (values) => days
  .filter((day) => START_MS + day * DAY_MS >= UNSEEN_MS)
  .map((day) => dayOf(values, 24, day).filter((_, hour) => series.simulated_kw[24 * day + hour] !== null))
  .map((hours) => (hours.length > 20 ? hours.reduce((sum, kw) => sum + kw) : null));

Promise.all([
  drawCourse("temperature", "Temperature, °C", series.measured_c, series.simulated_c, STEP_MS),
  drawCourse("power", "Power, kW", series.measured_kw, series.simulated_kw, HOUR_MS),
  drawAgreement("hours", "kW", unseenHours(series.measured_kw), unseenHours(series.simulated_kw)),
  drawAgreement("days", "kWh", unseenDays(series.measured_kw), unseenDays(series.simulated_kw)),
]).then(() => { document.body.dataset.ready = "true"; });
