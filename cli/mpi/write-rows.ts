/** Writes one .npy file from several ranks, each its own rows. As with one process, it appears whole or not at all. */
import { closeSync, fsyncSync, openSync, writeSync } from "node:fs";
import { dump } from "npyjs";
import { decode, encode } from "../../core/ranks/notices.ts";
import type { Ranks } from "../../core/ranks/ranks.ts";
import { type Format, type Report, tableOf } from "../formats.ts";
import { Replacement } from "../output-file.ts";
import { checkNotAnInput } from "../output-guard.ts";
import { fileToReplace, writeError } from "../output.ts";

/** The rows that are laid out and written at once. */
const ROWS_PER_BLOCK = 2 ** 18;

function writeAt(file: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) done += writeSync(file, bytes, done, bytes.length - done, position + done);
}

/** Writes a rank's rows into a file that exists, from a position on. The first rank writes the header too. */
function writeRows(path: string, { rows, columns }: Report, position: number, header?: Uint8Array): void {
  const file = openSync(path, "r+");
  try {
    if (header) writeAt(file, header, 0);
    for (let first = 0; first < rows; first += ROWS_PER_BLOCK) {
      const table = tableOf(columns, first, Math.min(rows, first + ROWS_PER_BLOCK));
      writeAt(file, new Uint8Array(table.buffer), position + 8 * columns.length * first);
    }
    // On a network's file system, the rows might else reach the file only after it has its name.
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** The first rank creates the temporary file, and renames it once all have written. */
function writeTogether(ranks: Ranks, path: string, target: string | undefined, report: Report): void {
  const explained = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      throw writeError(path, error);
    }
  };
  // A rank without rows has no columns either.
  const width = ranks.max(report.columns.length);
  const header = new Uint8Array(dump(new Float64Array(0), [ranks.total(report.rows), width]));
  const position = header.length + 8 * width * ranks.totalBefore(report.rows);

  const replacement = target === undefined ? undefined : explained(() => new Replacement(target));
  try {
    const temporary = decode<string>(ranks.gather(encode(replacement?.temporary ?? ""))[0]);
    ranks.together(() => explained(() => writeRows(temporary, report, position, replacement && header)));
    explained(() => replacement?.commit());
  } finally {
    replacement?.cleanUp();
  }
}

/** As `prepareOutput`, for all the ranks together. */
export function prepareSharedOutput(
  ranks: Ranks,
  path: string,
  format: Format,
  inputs: readonly string[],
): (report: Report) => Promise<void> {
  const target = ranks.together(() => {
    if (path === "-" || format !== "npy") throw new Error("--mpi writes a .npy file; name one with -o");
    checkNotAnInput(path, inputs);
    return ranks.rank === 0 ? fileToReplace(path) : undefined;
  });
  return (report) => Promise.resolve(writeTogether(ranks, path, target, report));
}
