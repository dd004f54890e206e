/**
 * Moves points by whole periods into one brick, and turns them to its axes. Points that differ by a period must come
 * out identical, and so no face of the brick is put where a point is likely to be.
 */
import { dotDoubles, goldenSample, maxAbs, range, tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import type { Cell } from "./cell.ts";

/** Interleaved coordinates: the sources, and then the targets if they are separate. */
export interface Positions {
  readonly clouds: readonly Float64Array[];
  /** What rounding took from each coordinate when it was moved, if it took anything. */
  readonly lowParts?: readonly Float64Array[];
}

/** How far from the origin a point may be, in periods. */
const FARTHEST = 1e15;

const SAMPLES = 256;

/** Where a face may be put, in periods from the origin. None is a simple fraction, and the origin is always inside. */
const FACES = tabulate(16, (i) => -(0.0371904127 + (i + 7) % 16 / 16));

/** The points, which are copied when the first of them is moved. */
class Moving {
  clouds: readonly Float64Array[];
  lows?: Float64Array[];

  constructor(readonly dim: number, clouds: readonly Float64Array[]) {
    this.clouds = clouds;
  }

  /** The least and the greatest coordinate along an axis, and a sample of the rest. */
  survey(axis: Float64Array): { least: number; most: number; sample: number[] } {
    const { dim } = this;
    const last = dim - 1;
    const [x, y, z = 0] = axis;
    const sample: number[] = [];
    let least = Infinity;
    let most = -Infinity;
    for (const cloud of this.clouds) {
      for (let at = 0; at < cloud.length; at += dim) {
        const t = x * cloud[at] + y * cloud[at + 1] + z * cloud[at + last];
        if (t < least) least = t;
        if (t > most) most = t;
      }
      const count = cloud.length / dim;
      for (const i of goldenSample(count, SAMPLES)) sample.push(dotDoubles(axis, cloud.subarray(dim * i)));
    }
    return { least, most, sample };
  }

  /** `change` returns what a point becomes. */
  move(change: (point: DoubleDoubleVector) => DoubleDoubleVector): void {
    if (!this.lows) {
      this.clouds = this.clouds.map((cloud) => cloud.slice());
      this.lows = this.clouds.map((cloud) => new Float64Array(cloud.length));
    }
    const point = new DoubleDoubleVector(this.dim);
    this.clouds.forEach((cloud, c) => {
      const lows = this.lows![c];
      for (let at = 0; at < cloud.length; at += this.dim) change(point.read(cloud, lows, at)).write(cloud, lows, at);
    });
  }
}

/**
 * Wraps the points along one axis, unless they already lie within one period. The faces go where the points are
 * sparse, since those near a face have images. Returns how many periods away the farthest point was.
 */
function wrap(points: Moving, { axes, basis, sides }: Cell, a: number): number {
  const side = sides[a];
  const { least, most, sample } = points.survey(axes[a]);
  const reach = Math.max(most, -least) / side;
  if (reach > FARTHEST) {
    throw new RangeError(`a point is ${reach.toPrecision(2)} periods from the origin, and the limit is 1e15`);
  }
  const crowdAt = (face: number): number =>
    sample.filter((t) => Math.abs(t / side - face - Math.round(t / side - face)) < 1 / 8).length;
  const crowds = FACES.map(crowdAt);
  const fewest = Math.min(...crowds);
  const isSparse = (crowd: number): boolean => crowd <= 2 * fewest + SAMPLES / 16;
  if (reach < 2 && most - least < (1 - 1e-9) * side && isSparse(crowdAt((least + most) / (2 * side) - 0.5))) {
    return reach;
  }

  const face = FACES[crowds.findIndex(isSparse)];
  points.move((point) => point.addMultiple(-Math.floor(dotDoubles(axes[a], point.high) / side - face), basis[a]));
  return reach;
}

export function wrapIntoCell(cell: Cell, clouds: readonly Float64Array[]): Positions {
  const { dim, axes, sides } = cell;
  const points = new Moving(dim, clouds);
  if (clouds.every((cloud) => cloud.length === 0)) return { clouds };
  // The last axis is first, as its vector moves points along the others too. From far away, rounding may miss the brick.
  const wrapAll = (): number => Math.max(...range(sides.length).reverse().map((a) => wrap(points, cell, a)));
  if (wrapAll() > 100) wrapAll();

  // Along an open axis, a distant cloud is brought to the origin.
  const offsets = axes.map((axis, a) => {
    if (a < sides.length) return 0;
    const { least, most } = points.survey(axis);
    return Math.min(Math.abs(least), Math.abs(most)) > most - least + 100 * sides[0] ? least : 0;
  });
  if (cell.isRotated || maxAbs(offsets) > 0) {
    const result = new DoubleDoubleVector(dim);
    const offset = new DoubleDoubleVector(dim).read(new Float64Array(offsets));
    points.move((point) => result.setProduct(axes, point).addMultiple(-1, offset));
  }
  return { clouds: points.clouds, lowParts: points.lows?.some((lows) => maxAbs(lows) > 0) ? points.lows : undefined };
}
