/** Streaming decompression, of gzip files and of the members of zip archives. */
import { pipeline, Readable } from "node:stream";
import { createGunzip, createInflateRaw } from "node:zlib";
import { InputError } from "./input-error.ts";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** A runtime may expand all of a piece at once, to a thousand times its size, so pieces are kept small. */
const PIECE_BYTES = 1 << 14;

const OUTPUT_BYTES = 1 << 18;

async function* inPieces(chunks: Chunks): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield chunk.subarray(at, at + PIECE_BYTES);
  }
}

export async function* inflated(chunks: Chunks, format: "gzip" | "deflate"): AsyncGenerator<Uint8Array> {
  const create = format === "gzip" ? createGunzip : createInflateRaw;
  const stream = create({ chunkSize: OUTPUT_BYTES });

  // An error anywhere in the pipeline destroys the stream, and so is thrown where that is read.
  pipeline(Readable.from(inPieces(chunks)), stream, () => {});
  try {
    yield* stream;
  } catch (error) {
    const { code, message } = error as { code?: string; message: string };
    if (!code?.startsWith("Z_")) throw error;
    throw new InputError(`the compressed data is damaged or cut short (${message})`);
  }
}
