// Moves the selection through a full screen with one renderer, and prints what a frame costs to standard error.
import { setTimeout as sleep } from "node:timers/promises";

const [WIDTH, HEIGHT, FRAMES] = [110, 30, 100];
const [renderer, rowCount] = [process.argv[2], Number(process.argv[3] ?? HEIGHT)];

let written = "";
Object.assign(process.stdout, { isTTY: true, columns: WIDTH, rows: HEIGHT });
process.stdout.write = (text, done) => {
  written += text;
  if (typeof done === "function") done();
  return true;
};

const rowsOf = (frame) =>
  Array.from({ length: rowCount }, (_, row) => ({
    text: `app-${row}  Working  Spawning → Working  ${row % 10 ? "A title" : "日本語"}  ${"detail ".repeat(row / 2)}`,
    colour: row === frame % rowCount ? "inverse" : undefined,
  }));

async function own() {
  const screen = new (await import("../../../cli/tui/screen.ts")).Screen({});
  return (frame) => screen.show(rowsOf(frame));
}

async function ink({ render, Box, Text }) {
  const { createElement } = await import("react");
  const line = ({ text, colour }, key) =>
    createElement(Text, { key, wrap: "truncate", inverse: Boolean(colour) }, text);
  const { rerender } = render(null, { incrementalRendering: true, interactive: true, maxFps: 1000 });
  return (frame) => rerender(createElement(Box, { flexDirection: "column" }, rowsOf(frame).map(line)));
}

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
const show = await (renderer === "Rondo"
  ? own()
  : ink(await (renderer === "Ink 6" ? import("ink6") : import("ink"))));
show(0);
await sleep(100);
const startMs = cpuMs();
written = "";
for (let frame = 1; frame <= FRAMES; frame++) {
  show(frame);
  await sleep(20);
}

const figures = [
  `${startMs.toFixed(0)} ms of CPU to the first frame`,
  `${((cpuMs() - startMs) / FRAMES).toFixed(1)} ms and ${Math.round(Buffer.byteLength(written) / FRAMES)} bytes a frame`,
  `${Math.round(process.memoryUsage().rss / 1e6)} MB`,
  `scrollback erased ${written.split("\x1b[3J").length - 1} times`,
];
process.stderr.write(
  `${renderer}, ${rowCount} of ${HEIGHT} rows, Node ${process.version}: ${figures.join(", ")}\n`,
);
process.exit();
