/** Reads a file's contents from memory. */
import { Buffer } from "node:buffer";
import { framesOf } from "../../cli/read/points.ts";
import { readStream } from "../../cli/read/read.ts";

/** `chunkSize` cuts the bytes up, as a pipe might. */
export async function read(contents, { extension = "", chunkSize = Infinity, ...request } = {}) {
  const bytes = Buffer.from(contents);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkSize) chunks.push(bytes.subarray(at, at + chunkSize));
  const { dim, coordinates, charges } = await readStream(chunks, extension, { role: "sources", ...request });
  return { dim, coordinates: [...coordinates], charges: [...charges] };
}

export async function readFrames(contents, request = {}) {
  return framesOf(await readStream([Buffer.from(contents)], "", { role: "sources", ...request }));
}

/** A .npy file, written as NumPy's format describes. */
export function npy(values, shape, { type = "<f8", fortran = false } = {}) {
  const header =
    `{'descr': '${type}', 'fortran_order': ${fortran ? "True" : "False"}, 'shape': (${shape.join(", ")},), }`.padEnd(
      117,
    ) + "\n";
  const data = (type === "<f4" ? Float32Array : Float64Array).from(values);
  return Buffer.concat([
    Buffer.from("\x93NUMPY\x01\x00\x76\x00", "latin1"),
    Buffer.from(header),
    Buffer.from(data.buffer),
  ]);
}
