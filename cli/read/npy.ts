/** NumPy's .npy: a two-dimensional array of float32 or float64, with a row for each point, in C or Fortran order. */
import { parse } from "npyjs";
import { selectByPosition } from "./columns.ts";
import { InputError } from "../bytes/input-error.ts";
import { PointCollector, type Points, type ReadRequest } from "./points.ts";

export function looksLikeNpy(head: Uint8Array): boolean {
  return String.fromCharCode(...head.subarray(0, 6)) === "\x93NUMPY";
}

function parsed(bytes: Uint8Array<ArrayBuffer>): ReturnType<typeof parse> {
  const type = /'descr'\s*:\s*('[^']*'|\[)/.exec(String.fromCharCode(...bytes.subarray(0, 1024)))?.[1];
  if (type && !/^'<f[48]'$/.test(type)) {
    throw new InputError(`the array's type is ${type === "[" ? "a record" : type}; save it with .astype('<f8')`);
  }
  try {
    return parse(bytes.buffer);
  } catch (error) {
    throw new InputError(`this is not a whole .npy file (${(error as Error).message})`);
  }
}

/** `bytes` must be the whole of its buffer. */
export function readNpy(bytes: Uint8Array<ArrayBuffer>, request: ReadRequest): Points {
  const { data, shape, fortranOrder } = parsed(bytes);
  const [count, width] = shape;
  if (!(data instanceof Float32Array || data instanceof Float64Array)) {
    throw new InputError("the array must be of float32 or float64");
  }
  if (shape.length !== 2 || !shape.every((length) => Number.isInteger(length) && length > 0)) {
    throw new InputError(`the array must have a row for each point, but its shape is (${shape.join(", ")})`);
  }
  if (data.length !== count * width) {
    throw new InputError(`the shape (${count}, ${width}) needs ${count * width} numbers, but there are ${data.length}`);
  }

  const { dim, positions, labels } = selectByPosition(width, request);
  const collector = new PointCollector(dim, request.role);
  for (let row = 0; row < count; row++) {
    collector.add(positions.map((at, k) => {
      const value = data[fortranOrder ? count * at + row : width * row + at];
      if (Number.isFinite(value)) return value;
      throw new InputError(`row ${row}, column ${labels[k]}: expected a finite number, but found ${value}`);
    }));
  }
  return collector.points;
}
