/** Where a result goes: standard output, or a file, which then appears whole or not at all. */
import { randomUUID } from "node:crypto";
import { createWriteStream, existsSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, extname } from "node:path";
import process from "node:process";
import { pipeline } from "node:stream/promises";
import { type Format, FORMATS, type Report } from "./formats.ts";

function formatOf(path: string, stated?: Format): Format {
  const extension = extname(path).toLowerCase().slice(1);
  const isKnown = Object.hasOwn(FORMATS, extension);
  if (isKnown && stated && stated !== extension) {
    throw new Error(`--format is ${stated}, but the output is named ${path}`);
  }
  if (isKnown || stated || extension === "") return stated ?? (extension || "csv") as Format;
  throw new Error(`the output must end in .csv, .npy or .json, or --format must be given, but it is ${path}`);
}

/** Checks that the output can be written, before any work is spent, and returns the function that writes it. */
export function prepareOutput(
  path: string,
  stated: Format | undefined,
  inputs: readonly string[],
): (report: Report) => Promise<void> {
  const format = formatOf(path, stated);
  const chunksOf = (report: Report): Iterable<string | Uint8Array> => FORMATS[format](report);
  if (path === "-") return (report) => pipeline(chunksOf(report), process.stdout, { end: false });

  if (!existsSync(dirname(path))) throw new Error(`cannot write ${path}: there is no directory ${dirname(path)}`);
  if (existsSync(path) && statSync(path).isDirectory()) throw new Error(`cannot write ${path}: it is a directory`);
  // A device or a pipe must not be replaced, and a link should keep pointing where it did.
  if (existsSync(path) && !statSync(path).isFile()) {
    return (report) => pipeline(chunksOf(report), createWriteStream(path));
  }
  const target = existsSync(path) ? realpathSync(path) : path;
  const partial = `${target}.${randomUUID().slice(0, 8)}.partial`;
  const overwritten = inputs.find((input) => input !== "-" && existsSync(input) && realpathSync(input) === target);
  if (overwritten) throw new Error(`the output would overwrite the input, ${overwritten}`);
  try {
    writeFileSync(partial, "");
    rmSync(partial);
  } catch (error) {
    throw new Error(`cannot write ${path}: ${(error as { code?: string }).code ?? error}`);
  }

  return async (report) => {
    try {
      await pipeline(chunksOf(report), createWriteStream(partial));
      renameSync(partial, target);
    } finally {
      rmSync(partial, { force: true });
    }
  };
}
