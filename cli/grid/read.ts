/** Reads a grid from a file or from standard input, in whichever format its contents show. */
import { InputError } from "../bytes/input-error.ts";
import { forEachLine, HEAD_BYTES, linesOf } from "../bytes/lines.ts";
import { looksLikeNpy } from "../bytes/npy-array.ts";
import { type ByteSource, withFile } from "../bytes/source.ts";
import { refuseUnsupportedBinary } from "../read/unsupported.ts";
import { CubeReader, hasCubeHeader, looksLikeCube } from "./cube.ts";
import { checkDxArray, DxReader, looksLikeDx } from "./dx.ts";
import type { GridFlags } from "./flags.ts";
import type { GridFile, GridReader } from "./grid.ts";
import { readNpyGrid } from "./npy.ts";

const CUBE_EXTENSIONS = [".cube", ".cub"];

/** Whether a file that may also hold points is a grid. */
export function looksLikeGrid(head: Uint8Array, extension: string): boolean {
  const lines = linesOf(head);
  return looksLikeDx(lines) || looksLikeCube(lines) || CUBE_EXTENSIONS.includes(extension) && hasCubeHeader(lines);
}

function readerFor(head: readonly string[], extension: string, dataset?: number): GridReader {
  if (looksLikeDx(head)) {
    // Binary values would be refused as no text at all, before their description is reached.
    head.forEach((text, i) => checkDxArray(text, i + 1));
    return new DxReader();
  }
  if (hasCubeHeader(head) || CUBE_EXTENSIONS.includes(extension)) return new CubeReader(dataset);
  throw new InputError("this is not a Gaussian cube, OpenDX or .npy file");
}

/** `dataset` chooses among a cube file's several values at each point, from 1. */
export async function readTextGrid(source: ByteSource, extension: string, dataset?: number): Promise<GridFile> {
  const head = await source.peek(HEAD_BYTES);
  const reader = readerFor(linesOf(head), extension, dataset);
  await forEachLine(head, source, (text, line) => reader.take(text, line));
  return reader.finish();
}

/** The path "-" is standard input. */
export function readGrid(path: string, flags: GridFlags & { dataset?: number }): Promise<GridFile> {
  return withFile(path, async (source, extension) => {
    const head = await source.peek(HEAD_BYTES);
    if (head.length === 0) throw new InputError("the file is empty");
    refuseUnsupportedBinary(head);

    const isArray = looksLikeNpy(head) || extension === ".npy";
    const file = await (isArray ? readNpyGrid(source, flags) : readTextGrid(source, extension, flags.dataset));
    if (!isArray && (flags.spacing || flags.origin)) {
      throw new InputError("the file gives its own grid; --spacing and --origin are for .npy arrays");
    }
    if (flags.dataset && file.format !== "cube") throw new InputError("--dataset is for cube files");
    return file;
  });
}
