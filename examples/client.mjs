// A thermostat over HTTP, for Node 18 or newer: node examples/client.mjs [ADDRESS]
const url = process.argv[2] ?? "http://127.0.0.1:8000";
const call = async (method, path, body) => {
  const reply = await fetch(`${url}/${path}`, { method, body: JSON.stringify(body) });
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
};

const { testid } = await call("POST", "testcases/office/select");
const start = { start_time: 13 * 86400, warmup_period: 0 };
let y = (await call("PUT", `initialize/${testid}`, start)).payload;
for (let step = 0; step < 96; step++) {
  const flow = Math.max(0, 0.01 * (295.15 - y.south_temperature_y));
  const u = { south_water_flow_u: flow, south_water_flow_activate: 1 };
  y = (await call("POST", `advance/${testid}`, u)).payload;
}
console.log((await call("GET", `kpi/${testid}`)).payload);
await fetch(`${url}/stop/${testid}`, { method: "PUT" });
