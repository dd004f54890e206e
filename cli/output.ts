/** Where a result goes: standard output, or a file, which then appears whole or not at all. */
import { createWriteStream, existsSync, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import process from "node:process";
import { pipeline } from "node:stream/promises";
import { type Format, FORMATS, isMap, type Report } from "./formats.ts";
import { checkReplaceable, followLinks, writeWhole } from "./output-file.ts";
import { checkNotAnInput, watchPipedInput } from "./output-guard.ts";

/** The format of an output, by its name or as it was stated. */
export function formatOf(path: string, stated?: Format): Format {
  const extension = extname(path).toLowerCase().slice(1);
  const isKnown = Object.hasOwn(FORMATS, extension);
  // Other programs use a map's extensions for other things, so --format overrides those.
  if (isKnown && stated && stated !== extension && !isMap(extension)) {
    throw new Error(`--format is ${stated}, but the output is named ${path}`);
  }
  if (isKnown || stated || extension === "") return stated ?? (extension || "csv") as Format;
  throw new Error(
    `the output must end in .csv, .npy or .json, or for a map in .cube or .dx, or --format must be given, but it is ${path}`,
  );
}

/** A failure to write, under the output's own name. The system's message would give the temporary file's. */
export function writeError(path: string, error: unknown): Error {
  const { code, message } = error as { code?: string; message: string };
  const isDenied = code === "EACCES" || code === "EPERM";
  const cause = isDenied ? `this user may not change it or its directory (${code}); name another output` : code;
  return new Error(`cannot write ${path}: ${cause ?? message}`);
}

function isStream(path: string): boolean {
  return existsSync(path) && !statSync(path).isFile() && !statSync(path).isDirectory();
}

/** The file that an output's path leads to. It is refused unless it can be created or replaced. */
export function fileToReplace(path: string): string {
  if (isStream(path)) throw new Error(`cannot write ${path}: it is not a regular file`);
  if (existsSync(path) && statSync(path).isDirectory()) throw new Error(`cannot write ${path}: it is a directory`);
  if (!existsSync(dirname(path))) throw new Error(`cannot write ${path}: there is no directory ${dirname(path)}`);
  try {
    const target = followLinks(path);
    checkReplaceable(target);
    return target;
  } catch (error) {
    throw writeError(path, error);
  }
}

/**
 * Checks that the output can be written, before any work is spent, and returns the function that writes it. It must be
 * called before the inputs are read. The path "-" is standard output, or among the inputs standard input.
 */
export function prepareOutput(
  path: string,
  format: Format,
  inputs: readonly string[],
): (report: Report) => Promise<void> {
  const chunksOf = (report: Report): Iterable<string | Uint8Array> => FORMATS[format](report);
  checkNotAnInput(path, inputs);
  if (path === "-") return (report) => pipeline(chunksOf(report), process.stdout, { end: false });

  // A device or a pipe must not be replaced.
  if (isStream(path)) return (report) => pipeline(chunksOf(report), createWriteStream(path));

  const target = fileToReplace(path);
  const checkNotPipedIn = watchPipedInput(path, inputs);

  return async (report) => {
    await checkNotPipedIn();
    try {
      await writeWhole(target, chunksOf(report));
    } catch (error) {
      throw writeError(path, error);
    }
  };
}
