/** Zip archives, as far as .npz files use them: stored or deflated members, with or without 64-bit sizes. */
import { crc32 } from "node:zlib";
import { inflated } from "./inflate.ts";
import { InputError } from "./input-error.ts";
import { viewOf } from "./npy-array.ts";
import { startsWith } from "./signature.ts";
import { checkSize } from "./source.ts";

/** The signatures of the records, as little-endian numbers. */
const MEMBER = 0x04034b50;
const DIRECTORY_ENTRY = 0x02014b50;
const DIRECTORY_END = 0x06054b50;
const ZIP64_LOCATOR = 0x07064b50;

/** A 32-bit size or offset with this value stands for one in the extra field whose tag follows. */
const OVERFLOW = 0xffffffff;
const ZIP64_TAG = 1;

const STORED = 0;
const DEFLATED = 8;

export interface ZipMember {
  readonly name: string;
  /** The decompressed bytes. Their length and checksum are checked as they are read. */
  open(): AsyncGenerator<Uint8Array>;
}

const damaged = (): InputError => new InputError("the zip archive is damaged or cut short");

export function looksLikeZip(head: Uint8Array): boolean {
  return startsWith(head, "PK\x03\x04") || startsWith(head, "PK\x05\x06");
}

class Archive {
  readonly #view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.#view = viewOf(bytes);
  }

  /** The little-endian number of `size` bytes at an offset. */
  number(at: number, size: 2 | 4 | 8): number {
    if (at < 0 || at + size > this.bytes.length) throw damaged();
    if (size === 8) return Number(this.#view.getBigUint64(at, true));
    return size === 4 ? this.#view.getUint32(at, true) : this.#view.getUint16(at, true);
  }
}

/** Where the central directory starts, and its number of entries. The record that tells them may precede a comment. */
function findDirectory(archive: Archive): { start: number; count: number } {
  let end = archive.bytes.length - 22;
  while (archive.number(end, 4) !== DIRECTORY_END) end--;

  if (end >= 20 && archive.number(end - 20, 4) === ZIP64_LOCATOR) {
    const record = archive.number(end - 12, 8);
    return { start: archive.number(record + 48, 8), count: archive.number(record + 32, 8) };
  }
  return { start: archive.number(end + 16, 4), count: archive.number(end + 10, 2) };
}

/** A directory entry's size, compressed size and member's offset. Its extra fields start at `extra`. */
function extentOf(archive: Archive, entry: number, extra: number): number[] {
  const values = [24, 20, 42].map((at) => archive.number(entry + at, 4));
  if (!values.includes(OVERFLOW)) return values;

  let at = extra;
  while (archive.number(at, 2) !== ZIP64_TAG) at += 4 + archive.number(at + 2, 2);
  let taken = 0;
  return values.map((value) => value === OVERFLOW ? archive.number(at + 4 + 8 * taken++, 8) : value);
}

async function* contentsOf(archive: Archive, entry: number, extent: number[]): AsyncGenerator<Uint8Array> {
  const [size, compressedSize, offset] = extent;
  const method = archive.number(entry + 10, 2);
  const isEncrypted = (archive.number(entry + 8, 2) & 1) === 1;
  if (isEncrypted || method !== STORED && method !== DEFLATED) {
    throw new InputError("the archive is encrypted, or compressed by a method other than deflate; use numpy.savez");
  }
  if (archive.number(offset, 4) !== MEMBER) throw damaged();

  const start = offset + 30 + archive.number(offset + 26, 2) + archive.number(offset + 28, 2);
  const stored = [archive.bytes.subarray(start, start + compressedSize)];
  let length = 0;
  let checksum = 0;
  for await (const chunk of method === STORED ? stored : inflated(stored, "deflate")) {
    length += chunk.length;
    if (length > size) throw damaged();
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (length !== size || checksum !== archive.number(entry + 16, 4)) throw damaged();
}

/** Lists an archive's members, and refuses it if together they expand past the limit on size. */
export function membersOf(bytes: Uint8Array): ZipMember[] {
  const archive = new Archive(bytes);
  const { start, count } = findDirectory(archive);

  const members: ZipMember[] = [];
  let totalSize = 0;
  let next = start;
  while (members.length < count) {
    const entry = next;
    if (archive.number(entry, 4) !== DIRECTORY_ENTRY) throw damaged();
    const extra = entry + 46 + archive.number(entry + 28, 2);
    const extent = extentOf(archive, entry, extra);
    const name = new TextDecoder().decode(bytes.subarray(entry + 46, extra));
    members.push({ name, open: () => contentsOf(archive, entry, extent) });

    totalSize += extent[0];
    next = extra + archive.number(entry + 30, 2) + archive.number(entry + 32, 2);
  }
  checkSize(totalSize, "the archive expands to");
  return members;
}
