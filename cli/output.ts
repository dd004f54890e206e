/** Writes results as CSV, with digits that read back to the same doubles. */
import { randomUUID } from "node:crypto";
import { createWriteStream, existsSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import process from "node:process";
import { pipeline } from "node:stream/promises";
import type { Charges } from "./text.ts";

export function* csvChunks({ coordinates, charges }: Charges, potential: Float64Array): Generator<string> {
  let chunk = "x,y,z,charge,potential\n";
  for (let i = 0; i < charges.length; i++) {
    chunk += `${coordinates[3 * i]},${coordinates[3 * i + 1]},${coordinates[3 * i + 2]},${charges[i]},${
      potential[i]
    }\n`;
    if (chunk.length < 65536) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** Writes to standard output, or to a file, which then appears whole or not at all. */
export async function writeOutput(chunks: Iterable<string>, path?: string): Promise<void> {
  if (path === undefined) return await pipeline(chunks, process.stdout, { end: false });
  // A device or a pipe must not be replaced, and a link should keep pointing where it did.
  if (existsSync(path) && !statSync(path).isFile()) return await pipeline(chunks, createWriteStream(path));
  const target = existsSync(path) ? realpathSync(path) : path, partial = `${target}.${randomUUID()}.partial`;
  try {
    await pipeline(chunks, createWriteStream(partial));
    renameSync(partial, target);
  } finally {
    rmSync(partial, { force: true });
  }
}
