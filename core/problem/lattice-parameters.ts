/** Period vectors from a cell's lengths and angles, as crystallographers state them. */
import { checkNumber, checkOptions, checkPositive, lengthOf } from "../arguments.ts";
import { tabulate } from "../math/arrays.ts";

/** A cell by its edges. The edge a lies along x, and b in the xy plane. */
export interface LatticeParameters {
  /** a, b and c, or in 2D a and b. */
  readonly lengths: ArrayLike<number>;
  /** In degrees: α between b and c, β between a and c, and γ between a and b. In 2D, γ alone. By default all 90. */
  readonly angles?: ArrayLike<number>;
  /** Never given. It lets `length` be read from a lattice of any form, and tells a list of vectors from this one. */
  readonly length?: undefined;
}

const RADIANS_PER_DEGREE = Math.PI / 180;

/** The cosines that a double holds exactly, by angle in degrees. `Math.cos` misses them, because π is rounded. */
const EXACT_COSINES = new Map([[60, 0.5], [90, 0], [120, -0.5]]);

/** Below this, the squared volume of a cell with unit edges cannot be told from rounding error. */
const LEAST_SQUARED_VOLUME = 1e-14;

function cosine(degrees: number): number {
  return EXACT_COSINES.get(degrees) ?? Math.cos(RADIANS_PER_DEGREE * degrees);
}

function checkLengths(lengths: ArrayLike<number>): number[] {
  const count = lengthOf("the cell's lengths", lengths);
  if (count !== 2 && count !== 3) throw new RangeError(`a cell must have 3 lengths, or 2 in 2D, but has ${count}`);
  return tabulate(count, (i) => checkPositive(`the cell's length ${"abc"[i]}`, lengths[i]));
}

function checkAngles(angles: ArrayLike<number> | undefined, dim: number): number[] {
  const names = dim === 3 ? ["α", "β", "γ"] : ["γ"];
  if (angles === undefined) return names.map(() => 90);

  const count = lengthOf("the cell's angles", angles);
  if (count !== names.length) {
    const expected = dim === 3 ? "3 angles" : "1 angle";
    throw new RangeError(`a cell with ${dim} lengths must have ${expected} or none, but has ${count}`);
  }

  const degrees = names.map((name, i) =>
    checkNumber(`the cell's angle ${name}`, angles[i], "above 0 and below 180 degrees", (x) => 0 < x && x < 180)
  );
  if (degrees.every((angle) => angle <= Math.PI)) {
    throw new RangeError(
      `the cell's angles must be in degrees, but look like radians: ${degrees.join(", ")}; ` +
        "multiply them by 180/π, or give a cell that is so acute by its vectors",
    );
  }
  return degrees;
}

/** Unit vectors along the edges of a cell with one angle (2D) or three. */
function edgeDirections(angles: readonly number[]): number[][] {
  const gamma = angles.at(-1)!;
  const cosGamma = cosine(gamma);
  const sinGamma = Math.sin(RADIANS_PER_DEGREE * gamma);
  if (angles.length === 1) return [[1, 0], [cosGamma, sinGamma]];

  const [alpha, beta] = angles;
  const x = cosine(beta);
  const y = (cosine(alpha) - x * cosGamma) / sinGamma;
  const zSquared = 1 - x * x - y * y;
  if (zSquared * sinGamma ** 2 < LEAST_SQUARED_VOLUME) {
    throw new RangeError(
      `no cell has the angles ${angles.join(", ")}: each must be less than the sum of the other two, ` +
        "and all three must add up to less than 360 degrees",
    );
  }
  return [[1, 0, 0], [cosGamma, sinGamma, 0], [x, y, Math.sqrt(zSquared)]];
}

/** Checks a cell's parameters, and returns its three vectors of three components, or in 2D its two of two. */
export function vectorsFromParameters(parameters: LatticeParameters): number[][] {
  checkOptions("lattice", parameters, ["lengths", "angles"]);
  const lengths = checkLengths(parameters.lengths);
  const angles = checkAngles(parameters.angles, lengths.length);
  return edgeDirections(angles).map((direction, i) => direction.map((x) => lengths[i] * x));
}
