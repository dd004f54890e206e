/** Keeps the output from overwriting an input, under whichever name or through whichever stream that comes. */
import { createHash } from "node:crypto";
import { type BigIntStats, createReadStream, fstatSync, realpathSync, statSync } from "node:fs";
import process from "node:process";

const STANDARD_INPUT = 0;
const STANDARD_OUTPUT = 1;

/** The status of a file, or for "-" of a standard stream. A failure is left to whatever reads or writes it. */
function statusOf(path: string, stream: number): BigIntStats | undefined {
  try {
    return path === "-" ? fstatSync(stream, { bigint: true }) : statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function isSamePath(first: string, second: string): boolean {
  return first !== "-" && second !== "-" && realpathSync(first) === realpathSync(second);
}

/** Refuses an output that is the same file as an input. Either may be "-", for a stream that the shell redirected. */
export function checkNotAnInput(path: string, inputs: readonly string[]): void {
  const output = statusOf(path, STANDARD_OUTPUT);
  // A terminal may well be both.
  if (!output?.isFile()) return;

  for (const name of inputs) {
    const input = statusOf(name, STANDARD_INPUT);
    if (input?.dev !== output.dev || input.ino !== output.ino) continue;
    // A file system that does not number its files gives them all 0.
    if (output.ino === 0n && !isSamePath(name, path)) continue;

    const shown = name === "-" ? "which is on standard input" : name;
    throw new Error(`the output would overwrite the input, ${shown}; name another output`);
  }
}

/**
 * A pipe does not tell which file feeds it, as in `cat a.csv | dmk sum - -o a.csv`, so its bytes are hashed as they
 * are read. Returns a check, for after the reading, that refuses an output which holds those same bytes.
 */
export function watchPipedInput(path: string, inputs: readonly string[]): () => Promise<void> {
  const size = Number(statusOf(path, STANDARD_OUTPUT)?.size ?? 0);
  const input = inputs.includes("-") ? statusOf("-", STANDARD_INPUT) : undefined;
  const isPiped = input?.isFIFO() || input?.isSocket();
  if (!isPiped || size === 0) return () => Promise.resolve();

  const piped = createHash("sha256");
  let pipedSize = 0;
  // Unlike `on`, this does not start the stream, which would take the bytes from their reader.
  process.stdin.prependListener("data", (chunk: Uint8Array) => {
    pipedSize += chunk.length;
    if (pipedSize <= size) piped.update(chunk);
  });

  return async () => {
    if (pipedSize !== size) return;
    const stored = createHash("sha256");
    for await (const chunk of createReadStream(path)) stored.update(chunk);
    if (stored.digest("hex") !== piped.digest("hex")) return;
    throw new Error(`the output would overwrite the input: ${path} holds what was piped in; name another output`);
  };
}
