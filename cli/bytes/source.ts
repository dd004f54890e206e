/** The bytes of a file or of standard input, as a stream that is decompressed and held to the limit on size. */
import { createReadStream, existsSync, type Stats, statSync } from "node:fs";
import { extname } from "node:path";
import process from "node:process";
import { joined } from "../../core/math/arrays.ts";
import { type Chunks, inflated } from "./inflate.ts";
import { InputError } from "./input-error.ts";
import { startsWith } from "./signature.ts";

const LARGEST_FILE = 4e9;

/** Deflate shrinks data by at most this factor. */
const LARGEST_COMPRESSION = 1032;

/** Refuses a size past the limit. `subject` starts the message, as in "the array has". */
export function checkSize(bytes: number, subject: string): void {
  if (bytes <= LARGEST_FILE) return;
  const size = bytes < 1.02 * LARGEST_FILE ? "over 4" : `at least ${(bytes / 1e9).toFixed(1)}`;
  throw new InputError(`${subject} ${size} GB, and the limit is ${LARGEST_FILE / 1e9} GB`);
}

async function* limited(chunks: Chunks, subject: string): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    checkSize(size, subject);
    yield chunk;
  }
}

/** A stream of bytes whose next bytes can be looked at before they are taken. */
export class ByteSource {
  readonly #chunks: AsyncGenerator<Uint8Array>;
  /** Bytes that have left the stream, but have not been taken. */
  #held: Uint8Array = new Uint8Array(0);

  constructor(chunks: Chunks) {
    this.#chunks = limited(chunks, "the file has");
  }

  /** The next `count` bytes, or fewer if the stream ends first. They stay in the stream. */
  async peek(count: number): Promise<Uint8Array> {
    const parts = [this.#held];
    let size = this.#held.length;
    while (size < count) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      parts.push(value);
      size += value.length;
    }
    if (parts.length > 1) this.#held = joined(Uint8Array, parts);
    return this.#held.subarray(0, count);
  }

  /** Removes and returns the next `count` bytes, or fewer if the stream ends first. */
  async take(count: number): Promise<Uint8Array> {
    const bytes = await this.peek(count);
    this.#held = this.#held.subarray(bytes.length);
    return bytes;
  }

  /** Takes the rest of the stream. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    yield await this.take(this.#held.length);
    yield* this.#chunks;
  }

  async close(): Promise<void> {
    await this.#chunks.return(undefined);
  }
}

/** Where bytes come from. */
export interface Origin {
  open(): Chunks;
  /** The number of bytes, for a regular file, which can be opened more than once. */
  readonly size?: number;
}

/** Keeps a pipe's bytes in memory, so that they can be read twice. */
async function remembered(source: ByteSource): Promise<Required<Origin>> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of source) chunks.push(chunk);
  return { open: () => chunks, size: chunks.reduce((size, chunk) => size + chunk.length, 0) };
}

/**
 * Opens an origin, and decompresses it if it is gzipped. A file that could expand past the limit is first expanded
 * just to be measured, so that it is refused before any time or memory has gone into its contents.
 */
async function opened(origin: Origin): Promise<ByteSource> {
  const source = new ByteSource(origin.open());
  if (!startsWith(await source.peek(2), "\x1f\x8b")) return source;

  const { open, size = 0 } = origin.size === undefined ? await remembered(source) : origin;
  await source.close();
  if (size * LARGEST_COMPRESSION > LARGEST_FILE) {
    for await (const _ of limited(inflated(open(), "gzip"), "the file expands to"));
  }
  return new ByteSource(inflated(open(), "gzip"));
}

/** Gives `use` the decompressed bytes of an origin, and closes it afterwards. */
export async function withBytes<T>(origin: Origin, use: (source: ByteSource) => Promise<T>): Promise<T> {
  const source = await opened(origin);
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}

/** Refuses a path that has nothing to read. */
export function statusOfInput(path: string): Stats {
  if (!existsSync(path)) throw new InputError("there is no such file");
  const stats = statSync(path);
  if (stats.isDirectory()) throw new InputError("this is a directory");
  return stats;
}

function originOf(path: string): Origin {
  if (path === "-") return { open: () => process.stdin };
  const stats = statusOfInput(path);
  checkSize(stats.size, "the file has");
  return {
    open: () => createReadStream(path, { highWaterMark: 1 << 20 }),
    size: stats.isFile() ? stats.size : undefined,
  };
}

/** What to call a path in a message. */
export function nameOf(path: string): string {
  return path === "-" ? "standard input" : path;
}

/**
 * Gives `use` the bytes of a file, and its extension in lower case, less any ".gz". The path "-" is standard input.
 * An error in the contents comes back with the file's name before it.
 */
export function withFile<T>(
  path: string,
  use: (source: ByteSource, extension: string) => Promise<T>,
): Promise<T> {
  const extension = extname(path.toLowerCase().replace(/\.gz$/, ""));
  return namingFile(path, () => withBytes(originOf(path), (source) => use(source, extension)));
}

/** Puts a file's name before an error in its contents. */
export async function namingFile<T>(path: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    throw error instanceof InputError ? new Error(`${nameOf(path)}: ${error.message}`) : error;
  }
}
