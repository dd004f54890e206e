/** A grid's values in a NumPy array. The file has no geometry, so flags give that. */
import { dot } from "../../core/math/arrays.ts";
import { tabulateGrid } from "../../core/math/tensor.ts";
import { InputError } from "../bytes/input-error.ts";
import { readNpyData, readNpyHeader } from "../bytes/npy-array.ts";
import { numberReader } from "../bytes/npy-types.ts";
import type { ByteSource } from "../bytes/source.ts";
import { checkPointCount } from "../read/points.ts";
import { type GridFlags, gridFromFlags } from "./flags.ts";
import { type GridFile, pointCountOf } from "./grid.ts";

export async function readNpyGrid(source: ByteSource, flags: GridFlags): Promise<GridFile> {
  const header = await readNpyHeader(source);
  const { shape, fortranOrder, isRecord, fields, itemSize } = header;
  if (isRecord) throw new InputError("the array must hold numbers, but it holds records");
  if (shape.length !== 2 && shape.length !== 3 || shape.includes(0)) {
    throw new InputError(`the array must have 2 or 3 axes with points, but its shape is (${shape.join(", ")})`);
  }
  checkPointCount(pointCountOf(shape));
  if (!flags.spacing) throw new InputError("an array does not hold the distance between its points; give --spacing");
  const grid = gridFromFlags(shape, flags.spacing, flags.origin);

  const read = numberReader(fields[0].type, "the array");
  const data = await readNpyData(source, header);
  const fasterAxes = (axis: number): readonly number[] => fortranOrder ? shape.slice(0, axis) : shape.slice(axis + 1);
  const strides = shape.map((_, axis) => itemSize * pointCountOf(fasterAxes(axis)));
  const values = tabulateGrid(shape, (index) => {
    const value = read(data, dot(strides, index));
    if (Number.isFinite(value)) return value;
    throw new InputError(`entry [${index.join(", ")}]: expected a finite number, but found ${value}`);
  });
  return { format: ".npy", grid, values, notices: [] };
}
