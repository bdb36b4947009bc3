// The body of a Node-RED function node. A command becomes a frame that switches;
// the poll, and the broker's connecting, become one that reads the inputs.
if (msg.status && msg.status.fill !== "green") {
  flow.set("live", false);
} else if (!msg.status || msg.status.source.id === "commands") {
  const output = /out(\d+)/.exec(msg.topic ?? "");
  const body = output ? [0x20, Number(output[1]) | (msg.payload === "ON" ? 0x80 : 0)] : [0x31];
  const wire = [0x2a, 0x61, 0, body.length + 4, 0xfe, 1, ...body];
  node.send({ payload: Buffer.from([...wire, (255 - wire.reduce((sum, b) => sum + b)) & 255, 0x0d]) });
}
