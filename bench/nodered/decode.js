// The body of a Node-RED function node: Spinel frames in, MQTT messages out.
const words = ["OFF", "ON"];
const two = (n) => String(n).padStart(2, "0");
const state = (point, on) => ({ topic: `bench/hall/${point}`, payload: words[on], qos: 0, retain: true });

let wire = Buffer.concat([context.get("rest") ?? Buffer.alloc(0), msg.payload]);
const messages = [];
while (wire.length >= 4 && wire.length >= 4 + wire[3]) {
  const code = wire[6];
  const data = wire.subarray(7, 2 + wire[3]);
  wire = wire.subarray(4 + wire[3]);
  if (code === 0x0d) {
    const point = (data[0] === 2 ? "in" : "out") + data[1];
    const time = `20${two(data[8])}-${two(data[7])}-${two(data[6])}T${two(data[3])}:${two(data[4])}:${two(data[5])}Z`;
    if (flow.get("live")) messages.push(state(point, data[2]));
    messages.push({ topic: "bench/hall/event", payload: { event_type: "input", point, value: words[data[2]], time }, qos: 1 });
  } else if (data.length === 4 && !flow.get("live")) {
    flow.set("live", true);
    for (let n = 0; n < 30; n++) messages.push(state(`in${n + 1}`, (data[3 - (n >> 3)] >> (n % 8)) & 1));
  }
}
context.set("rest", wire);
node.send([messages]);
