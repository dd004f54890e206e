/** Writes a result that would take hours, to the path in its argument. With "busy" it blocks first, as a sum does. */
import { writeSync } from "node:fs";
import process from "node:process";
import { prepareOutput } from "../../cli/output.ts";

const [path, state] = process.argv.slice(2);
const write = prepareOutput(path, "csv", []);
if (state === "busy") {
  writeSync(1, "busy\n");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}
const column = { name: "potential", values: Float64Array.of(1), stride: 0, offset: 0 };
await write({ rows: 1e12, columns: [column], summary: {} });
