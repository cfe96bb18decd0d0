// What all pages share: colours, text, packed series, and drawing.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

// Okabe and Ito's colours stay apart under colour blindness. Shapes and dashes repeat the message.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c", "#6a3d9a"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "star", "hexagram", "bowtie"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const PATTERNS = ["", "/", ".", "x", "\\", "-"];
const STEP_MS = 900e3;
const DAY_MS = 86400e3;

const cycle = (list, index) => list[index % list.length];
const element = (id) => document.getElementById(id);

// Plotly reads tags, entities and %{...} in its labels.
const plain = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

// Times are drawn as they are written, in no zone.
const stamp = (milliseconds) => new Date(milliseconds).toISOString().slice(0, 19).replace("T", " ");
const instant = (text) => Date.parse((text + "0000-01-01 00:00:00".slice(text.length)).slice(0, 19).replace(" ", "T") + "Z");

async function unpack(key) {
  const { resolution, data } = DATA.packed[key];
  const deflated = new Blob([Uint8Array.from(atob(data), (sign) => sign.charCodeAt(0))]);
  const stream = deflated.stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 2;
  let whole = 0;
  return Array.from({ length: count }, (_, index) => {
    whole = ((whole + bytes[index] + 256 * bytes[count + index]) << 16) >> 16;
    return whole === -32768 ? null : Number((whole * resolution).toPrecision(7));
  });
}

const axis = (title, more = {}) => ({
  title: { text: title, standoff: 8 }, automargin: true, gridcolor: "#e9edf2", zerolinecolor: "#b9c1cc", ...more,
});

function draw(id, traces, layout) {
  if (!element(id)) return Promise.resolve();
  const shared = {
    height: 360,
    margin: { l: 10, r: 10, t: 10, b: 10 },
    font: { family: "system-ui, sans-serif", size: 13, color: "#1c2430" },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
  };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { format: "svg" },
  };
  return Plotly.react(id, traces, { ...shared, ...layout }, config);
}

function fillChoices(id, labels) {
  labels.forEach((label, index) => element(id).add(new Option(label, index)));
}
