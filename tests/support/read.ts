/** Reads a file's contents from memory, and writes NumPy's formats there. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";
import { withBytes } from "../../cli/bytes/source.ts";
import { readSource } from "../../cli/read/read.ts";

/** All that the reader gives. `chunkSize` cuts the bytes up, as a pipe might, and `charges` is an object by species. */
export function readFile(contents, { extension = "", chunkSize = Infinity, charges, ...request } = {}) {
  const bytes = Buffer.from(contents);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkSize) chunks.push(bytes.subarray(at, at + chunkSize));

  const speciesCharges = charges && new Map(Object.entries(charges).map(([species, q]) => [species, String(q)]));
  return withBytes(
    { open: () => chunks },
    (source) => readSource(source, extension, { role: "sources", speciesCharges, ...request }),
  );
}

/** The points alone, in plain arrays. */
export async function read(contents, request) {
  const { dim, coordinates, charges, dipoles } = await readFile(contents, request);
  return { dim, coordinates: [...coordinates], charges: [...charges], ...dipoles && { dipoles: [...dipoles] } };
}

export async function readFrames(contents, request) {
  return (await readFile(contents, request)).frames;
}

/** The notes and warnings, one to a line. */
export async function noticesOf(contents, request) {
  return (await readFile(contents, request)).notices.map(({ level, text }) => `${level}: ${text}`).join("\n");
}

/** Asserts that each [contents, message, request] is refused. */
export async function assertRefusals(refusals) {
  for (const [contents, message, request] of refusals) {
    await assert.rejects(read(contents, request), message, String(message));
  }
}

const ARRAY_TYPES = {
  f2: Uint16Array,
  f4: Float32Array,
  i1: Int8Array,
  i2: Int16Array,
  i4: Int32Array,
  u1: Uint8Array,
  b1: Uint8Array,
};

/** One value's bytes, in a NumPy type. A half-precision number is given by its bits. */
function bytesOf(value, type) {
  if (type[1] === "U") {
    const codes = Uint32Array.from({ length: Number(type.slice(2)) }, (_, i) => value.charCodeAt(i) || 0);
    return Buffer.from(codes.buffer);
  }
  const code = type.slice(1);
  const array = code === "i8" ? BigInt64Array.of(BigInt(value)) : (ARRAY_TYPES[code] ?? Float64Array).of(value);
  return type[0] === ">" ? Buffer.from(array.buffer).reverse() : Buffer.from(array.buffer);
}

/** A .npy file, written as NumPy's format describes. The `type` of records is a list of [name, type, count]. */
export function npy(values, shape, { type = "<f8", fortran = false } = {}) {
  const isRecord = Array.isArray(type);
  const descr = isRecord
    ? `[${type.map(([name, code, count]) => `('${name}', '${code}'${count ? `, (${count},)` : ""})`).join(", ")}]`
    : `'${type}'`;
  const lengths = shape.map((length) => `${length},`).join(" ");
  const header = `{'descr': ${descr}, 'fortran_order': ${fortran ? "True" : "False"}, 'shape': (${lengths}), }\n`;

  const types = isRecord ? type.flatMap(([, code, count = 1]) => Array(count).fill(code)) : [type];
  return Buffer.concat([
    Buffer.from("\x93NUMPY\x01\x00", "latin1"),
    bytesOf(header.length, "<i2"),
    Buffer.from(header),
    ...values.map((value, i) => bytesOf(value, types[i % types.length])),
  ]);
}

/** A zip archive of .npy files, by name. `statedSize` overrides each member's true size. */
export function npz(arrays, { compressed = false, statedSize } = {}) {
  const shorts = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const longs = (...values) => Buffer.from(Uint32Array.from(values).buffer);

  let members = Buffer.alloc(0);
  let directory = Buffer.alloc(0);
  for (const [key, bytes] of Object.entries(arrays)) {
    const name = Buffer.from(`${key}.npy`);
    const stored = compressed ? deflateRawSync(bytes) : bytes;
    const facts = Buffer.concat([
      shorts(20, 0, compressed ? 8 : 0, 0, 33),
      longs(crc32(bytes), stored.length, statedSize ?? bytes.length),
      shorts(name.length, 0),
    ]);
    const entry = [longs(0x02014b50), shorts(20), facts, shorts(0, 0, 0), longs(0, members.length), name];
    directory = Buffer.concat([directory, ...entry]);
    members = Buffer.concat([members, longs(0x04034b50), facts, name, stored]);
  }
  const count = Object.keys(arrays).length;
  const end = [longs(0x06054b50), shorts(0, 0, count, count), longs(directory.length, members.length), shorts(0)];
  return Buffer.concat([members, directory, ...end]);
}
