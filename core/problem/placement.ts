/**
 * Moves the points of a periodic sum by whole periods into one brick (see `cell.ts`), and rotates them to its axes.
 *
 * Points that differ by a period must come out identical (see `whole-periods.ts`). Rounding could send two such points
 * to opposite faces of the brick, so the faces are kept clear of every point.
 */
import { dotDoubles, joined, maxAbs, tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { ALONE, type Ranks } from "../ranks/ranks.ts";
import type { Cell } from "./cell.ts";
import { joinAcrossRanks } from "./join-across-ranks.ts";
import { joinWholePeriods, uncertaintiesOf, uncertaintyBound, type WrappedPoints } from "./whole-periods.ts";

/** Where a problem's points are. */
export interface Positions {
  /** Arrays of interleaved coordinates: the sources, and then the targets if they are separate. */
  readonly clouds: readonly Float64Array[];
  /**
   * What rounding took from each coordinate when its point was moved, laid out like `clouds`. A point is at the sum of
   * the two. Absent if rounding took nothing.
   */
  readonly lowParts?: readonly Float64Array[];
}

/** How far from the origin a point may be, in periods. */
const MOST_PERIODS = 1e15;

/** A point more than this many periods from the origin counts as distant. */
const DISTANT_PERIODS = 100;

/** The most points of each cloud that are looked at to choose a face. */
const SAMPLES = 256;

/** A point within this fraction of a period counts as near a face. */
const NEAR_FACE = 1 / 8;

/** The fraction of a period that is kept between a face and the points, beyond their uncertainty. */
const CLEARANCE = 5e-10;

/** A face that is not clear of the points is moved by this many periods, at most so many times. */
const FACE_STEP = 0.0007130529;
const MOST_FACE_STEPS = 8;

/** Arbitrary odd multipliers, one for each basis vector. A point's shift is hashed as Σ periods × multiplier mod 2³². */
const SHIFT_MULTIPLIERS = [0x9e3779b1, 0x85ebca6b, 0xc2b2ae35];

/**
 * Where the brick's lower face may be put, in periods from the origin, in order of preference. The first about centres
 * the brick on the origin, and all keep the origin inside. The arbitrary offset keeps them off simple fractions.
 */
const FACES = tabulate(16, (i) => -(0.0371904127 + ((i + 7) % 16) / 16));

/** The points' coordinates along one direction: the least, the greatest, and a sample. */
interface Projection {
  readonly least: number;
  readonly most: number;
  readonly sample: readonly number[];
}

/** Points that can be moved in double-double precision. The caller's arrays are copied before the first move. */
class MovablePoints {
  clouds: readonly Float64Array[];
  /** Absent until the first move. */
  lowParts?: Float64Array[];
  /** The same points as one list, which shares its memory with `clouds` and `lowParts`. Absent until the first move. */
  all?: WrappedPoints;
  /** Whether the points have been moved by periods. */
  isWrapped = false;
  readonly uncertaintyBound: number;

  constructor(readonly cell: Cell, clouds: readonly Float64Array[], readonly ranks: Ranks) {
    this.clouds = clouds;
    this.uncertaintyBound = ranks.max(uncertaintyBound(cell, clouds));
  }

  /** Projects every rank's points onto a unit vector. */
  project(direction: Float64Array): Projection {
    const { cell: { dim }, ranks } = this;
    // The dot product is unrolled for speed. In 2D its third term is zero.
    const last = dim - 1;
    const [x, y, z = 0] = direction;

    const sample: number[] = [];
    let least = Infinity;
    let most = -Infinity;
    for (const cloud of this.clouds) {
      for (let at = 0; at < cloud.length; at += dim) {
        const along = x * cloud[at] + y * cloud[at + 1] + z * cloud[at + last];
        if (along < least) least = along;
        if (along > most) most = along;
      }
      for (const i of ranks.sample(cloud.length / dim, SAMPLES)) {
        sample.push(dotDoubles(direction, cloud.subarray(dim * i)));
      }
    }
    return { least: -ranks.max(-least), most: ranks.max(most), sample: ranks.concat(sample) };
  }

  #copy(): WrappedPoints {
    const { dim } = this.cell;
    const high = joined(Float64Array, this.clouds);
    const low = new Float64Array(high.length);
    const sourceLength = this.clouds[0].length;
    const split = (values: Float64Array): Float64Array[] =>
      [values.subarray(0, sourceLength), values.subarray(sourceLength)].slice(0, this.clouds.length);
    this.clouds = split(high);
    this.lowParts = split(low);

    const shifts = new Int32Array(high.length / dim);
    const uncertainties = uncertaintiesOf(this.cell, high);
    return { dim, high, low, sourceCount: sourceLength / dim, shifts, uncertainties };
  }

  /** Replaces each point by what `change` returns for it and its number. `change` may modify the point. */
  move(change: (point: DoubleDoubleVector, i: number) => DoubleDoubleVector): void {
    const { dim, high, low, shifts } = this.all ??= this.#copy();
    const point = new DoubleDoubleVector(dim);
    for (let i = 0; i < shifts.length; i++) {
      point.read(high, low, dim * i);
      change(point, i).write(high, low, dim * i);
    }
  }

  /** Moves the points into the period above a face, along axis `a`. Returns whether the face is clear of them all. */
  wrapAbove(face: number, a: number): boolean {
    const { axes, basis, sides } = this.cell;
    const { shifts, uncertainties } = this.all ??= this.#copy();
    this.isWrapped = true;

    let isClear = true;
    this.move((point, i) => {
      const height = dotDoubles(axes[a], point.high) / sides[a] - face;
      const periods = Math.floor(height);
      // The uncertainty counts twice, because the height is rounded by up to as much again.
      const clearance = CLEARANCE + 2 * uncertainties[i] / sides[a];
      if (height - periods < clearance || height - periods > 1 - clearance) isClear = false;

      shifts[i] += Math.imul(periods, SHIFT_MULTIPLIERS[a]);
      return point.addMultiple(-periods, basis[a]);
    });
    return !this.ranks.some(!isClear);
  }
}

/** How many sampled coordinates lie near a face or one of its periodic copies. `face` is in periods. */
function countNearFace(sample: readonly number[], side: number, face: number): number {
  let count = 0;
  for (const along of sample) {
    const periods = along / side - face + NEAR_FACE;
    count += +(periods - Math.floor(periods) < 2 * NEAR_FACE);
  }
  return count;
}

/**
 * Wraps the points into one period along axis `a`. The faces go where the points are sparse, because points near a face
 * have images that add to the cost. Returns how many periods from the origin the farthest point was.
 */
function wrapAlong(points: MovablePoints, { axes, sides }: Cell, a: number): number {
  const side = sides[a];
  const { least, most, sample } = points.project(axes[a]);
  const farthest = Math.max(most, -least) / side;
  if (farthest > MOST_PERIODS) {
    throw new RangeError(`a point is ${farthest.toPrecision(2)} periods from the origin, and the limit is 1e15`);
  }

  // A face is sparse if it has not many more points near it than the best one has.
  const counts = FACES.map((face) => countNearFace(sample, side, face));
  const sparseLimit = 2 * Math.min(...counts) + SAMPLES / 16;

  // The points stay where they are if a brick centred on them holds them all, near the origin, with sparse faces.
  const clearance = CLEARANCE * side + points.uncertaintyBound;
  const fitsAlready = farthest < 2 && most - least < side - 2 * clearance;
  const centredFace = (least + most) / (2 * side) - 0.5;
  if (fitsAlready && countNearFace(sample, side, centredFace) <= sparseLimit) return farthest;

  const face = FACES[counts.findIndex((count) => count <= sparseLimit)];
  for (let step = 0; step <= MOST_FACE_STEPS; step++) {
    const isClear = points.wrapAbove(face - step * FACE_STEP, a);
    if (isClear) break;
  }
  return farthest;
}

/** Wraps the points along every periodic axis. Returns how many periods from the origin the farthest point was. */
function wrap(points: MovablePoints, cell: Cell): number {
  let farthest = -Infinity;
  // The last axis goes first, because its basis vector moves points along the earlier axes too.
  for (let a = cell.sides.length - 1; a >= 0; a--) {
    farthest = Math.max(farthest, wrapAlong(points, cell, a));
  }
  return farthest;
}

/** What to subtract along each of the cell's axes, so that points far out along an open axis come to the origin. */
function openAxisOffsets(points: MovablePoints, { axes, sides }: Cell): number[] {
  return axes.map((axis, a) => {
    if (a < sides.length) return 0;
    const { least, most } = points.project(axis);
    const nearest = Math.min(Math.abs(least), Math.abs(most));
    const isDistant = nearest > most - least + DISTANT_PERIODS * sides[0];
    return isDistant ? least : 0;
  });
}

/** The points' positions within one brick, in the cell's coordinates. The given arrays are not changed. */
export function wrapIntoCell(cell: Cell, clouds: readonly Float64Array[], ranks: Ranks = ALONE): Positions {
  if (!ranks.some(clouds.some((cloud) => cloud.length > 0))) return { clouds };
  const { dim, axes } = cell;
  const points = new MovablePoints(cell, clouds, ranks);

  // Rounding may make a distant point miss the brick, so it takes a second pass.
  const farthest = wrap(points, cell);
  if (farthest > DISTANT_PERIODS) wrap(points, cell);

  const offsets = openAxisOffsets(points, cell);
  if (cell.isRotated || maxAbs(offsets) > 0) {
    const moved = new DoubleDoubleVector(dim);
    const offset = new DoubleDoubleVector(dim).read(new Float64Array(offsets));
    points.move((point) => moved.setProduct(axes, point).addMultiple(-1, offset));
  }

  // Points that fitted in the brick as they were have no two a period apart.
  if (points.isWrapped && ranks.areSeveral) joinAcrossRanks(points.all!, ranks);
  else if (points.isWrapped) joinWholePeriods(points.all!);

  const hasRounded = ranks.some(points.lowParts?.some((parts) => maxAbs(parts) > 0) ?? false);
  return { clouds: points.clouds, lowParts: hasRounded ? points.lowParts : undefined };
}
