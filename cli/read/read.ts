/** Reads points from a file or from standard input, in whichever format they come. */
import { createReadStream, existsSync, statSync } from "node:fs";
import { extname } from "node:path";
import process from "node:process";
import { joined } from "../../core/math/arrays.ts";
import { InputError } from "../bytes/input-error.ts";
import { decoderFor, forEachLine } from "../bytes/lines.ts";
import { looksLikeNpy, readNpy } from "./npy.ts";
import type { LineReader, Points, ReadRequest } from "./points.ts";
import { looksLikePqr, PqrReader } from "./pqr.ts";
import { TableReader } from "./table.ts";
import { looksLikeXyz, XyzReader } from "./xyz.ts";

const LARGEST_FILE = 4e9;

/** How much is looked at to tell the format. */
const HEAD_BYTES = 65536;

function checkSize(bytes: number): void {
  if (bytes > LARGEST_FILE) {
    throw new InputError(
      `the file has at least ${(bytes / 1e9).toFixed(1)} GB, and the limit is ${LARGEST_FILE / 1e9} GB`,
    );
  }
}

function lineReaderFor(extension: string, head: string, request: ReadRequest): LineReader {
  const isTable = extension === ".csv" || extension === ".tsv";
  if (extension === ".pqr" || !isTable && looksLikePqr(head)) return new PqrReader(request);
  // A .xyz file is as often a bare table of coordinates.
  return extension === ".extxyz" || !isTable && looksLikeXyz(head) ? new XyzReader(request) : new TableReader(request);
}

/** `extension` is the file's, if it has one. */
export async function readStream(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  extension: string,
  request: ReadRequest,
): Promise<Points> {
  const source = (async function* (): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const chunk of stream) {
      checkSize(size += chunk.length);
      yield chunk;
    }
  })();
  const first: Uint8Array[] = [];
  for (let size = 0, next; size < HEAD_BYTES && !(next = await source.next()).done; size += next.value.length) {
    first.push(next.value);
  }
  const head = joined(Uint8Array, first);

  if (looksLikeNpy(head) || extension === ".npy") {
    for await (const chunk of source) first.push(chunk);
    return readNpy(joined(Uint8Array, first), request);
  }
  const reader = lineReaderFor(extension, decoderFor(head).decode(head.subarray(0, HEAD_BYTES)), request);
  if (request.frame !== undefined && !(reader instanceof XyzReader)) {
    throw new InputError("--frame is for XYZ files, and this is not one");
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* source;
  }
  await forEachLine(head, all(), (text, line) => reader.take(text, line));
  return reader.finish();
}

/** The path "-" is standard input. An error in the contents comes back with the file's name before it. */
export async function readPoints(path: string, request: ReadRequest): Promise<Points> {
  try {
    if (path === "-") return await readStream(process.stdin, "", request);
    if (!existsSync(path)) throw new InputError("there is no such file");
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError("this is a directory");
    checkSize(stats.size);
    return await readStream(createReadStream(path, { highWaterMark: 1 << 20 }), extname(path).toLowerCase(), request);
  } catch (error) {
    throw error instanceof InputError
      ? new Error(`${path === "-" ? "standard input" : path}: ${error.message}`)
      : error;
  }
}
