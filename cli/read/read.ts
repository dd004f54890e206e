/** Reads points from a file or from standard input, in whichever format its contents show. */
import { InputError } from "../bytes/input-error.ts";
import { forEachLine, HEAD_BYTES, linesOf } from "../bytes/lines.ts";
import { looksLikeNpy } from "../bytes/npy-array.ts";
import { type ByteSource, withFile } from "../bytes/source.ts";
import { looksLikeZip } from "../bytes/zip.ts";
import { readNpy } from "./npy.ts";
import { readNpz } from "./npz.ts";
import type { PointFile, ReadRequest } from "./points.ts";
import { lineReaderFor } from "./text.ts";
import { refuseUnsupportedBinary } from "./unsupported.ts";

/** `extension` is the file's, if it has one. */
export async function readSource(source: ByteSource, extension: string, request: ReadRequest): Promise<PointFile> {
  const head = await source.peek(HEAD_BYTES);
  if (head.length === 0) throw new InputError("the file is empty");
  if (looksLikeZip(head)) return readNpz(source, request);
  refuseUnsupportedBinary(head);
  if (looksLikeNpy(head) || extension === ".npy") return readNpy(source, request);

  const reader = lineReaderFor(linesOf(head), extension, request);
  await forEachLine(head, source, (text, line) => reader.take(text, line));
  return reader.finish();
}

/** The path "-" is standard input. */
export function readPoints(path: string, request: ReadRequest): Promise<PointFile> {
  return withFile(path, (source, extension) => readSource(source, extension, request));
}
