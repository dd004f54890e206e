/** The options and the result of a Stokes sum, and the way between the caller's arrays and the engine's. */
import { checkChoice, checkPositive, checkResultFinite } from "../arguments.ts";
import { upperEntries } from "../coupling/scalar.ts";
import type { Dimension } from "../kernels/kernel.ts";
import { stokesKernel } from "../kernels/stokes.ts";
import { norm } from "../math/arrays.ts";
import { type Cell, rotated } from "../problem/cell.ts";
import { checkPerSource, type FieldAndVirial, type Strengths } from "../problem/field.ts";
import type { LatticeParameters } from "../problem/lattice-parameters.ts";
import { checkLattice, type Lattice } from "../problem/lattice.ts";
import {
  POINT_OPTIONS,
  type PointOptions,
  pointProblem,
  type Problem,
  type SharingOptions,
} from "../problem/problem.ts";
import { stokesCoupling } from "./coupling.ts";
import type { KindName, PartName } from "./pair-formula.ts";

/** What a plan for Stokes flow needs: everything but the strengths. */
export interface StokesPlanOptions extends PointOptions, SharingOptions {
  dim: Dimension;
  /** A vector n for each source, interleaved, which its stresslet acts across. It need not have unit length. */
  normals?: ArrayLike<number>;
  /** In 3D, the radius of equal spheres at all the points. Forces then act through the Rotne–Prager–Yamakawa mobility. */
  radius?: number;
  /** The `dim` period vectors of a cell, or its `{ lengths, angles }` with the angles in degrees. */
  lattice?: Lattice | LatticeParameters;
  /** Whether to return the pressure as well. */
  pressure?: boolean;
  /** Whether to return the velocity's gradient as well. */
  gradient?: boolean;
}

/** What the sources carry: any of three kinds, each with a vector for each source, interleaved. */
export interface StokesStrengths {
  forces?: ArrayLike<number>;
  stresslets?: ArrayLike<number>;
  /** In 3D only. */
  torques?: ArrayLike<number>;
  /** The stresslets' normals. A plan has its own, which these replace for one evaluation. */
  normals?: ArrayLike<number>;
}

/** A plan's options, and the strengths. */
export interface StokesSumOptions extends StokesPlanOptions, StokesStrengths {}

/** The flow at the targets, for the bare kernels. The caller owns the arrays. */
export interface StokesResult {
  /** u at each target, interleaved. */
  velocity: Float64Array;
  /** Present if `pressure` was set. */
  pressure?: Float64Array;
  /** A `dim` × `dim` matrix for each target, with ∂u_a/∂x_b in row a and column b. Present if `gradient` was set. */
  gradient?: Float64Array;
}

export const STOKES_PLAN_OPTIONS = ["dim", ...POINT_OPTIONS, "normals", "radius", "lattice", "pressure", "gradient"];
export const KIND_NAMES: readonly KindName[] = ["forces", "stresslets", "torques"];

/** The kinds that some strengths have. Refuses strengths with none. */
export function kindsIn(given: StokesStrengths): KindName[] {
  const kinds = KIND_NAMES.filter((name) => given[name] !== undefined);
  if (kinds.length === 0) throw new TypeError("Stokes flow needs forces, stresslets or torques, but has none");
  if (given.normals !== undefined && !kinds.includes("stresslets")) {
    throw new TypeError("normals are for stresslets, but there are none");
  }
  return kinds;
}

/** Refuses torques in 2D, and what the mobility of spheres does not cover. */
export function checkKinds({ dim, radius, pressure, gradient }: StokesPlanOptions, kinds: readonly KindName[]): void {
  if (dim === 2 && kinds.includes("torques")) throw new RangeError("torques need dim to be 3, but it is 2");
  if (radius === undefined) return;

  if (dim !== 3) throw new RangeError("radius is for spheres, and so needs dim to be 3, but it is 2");
  const others = [...kinds.filter((name) => name !== "forces"), pressure && "pressure", gradient && "gradient"];
  const other = others.find(Boolean);
  if (other) throw new RangeError(`radius takes forces to the velocities of spheres, and no more; leave out ${other}`);
}

function checkCell(problem: Problem, { lattice, radius = 0 }: StokesPlanOptions): Cell | undefined {
  const cell = checkLattice(problem.kernel, lattice);
  if (!cell) return undefined;

  const { dim, basis } = cell;
  if (basis.length < dim) {
    throw new RangeError(`periodic Stokes flow needs ${dim} period vectors, but the lattice has ${basis.length}`);
  }
  const period = Math.min(...basis.map(({ high }) => norm(high)));
  if (2 * radius > period) {
    throw new RangeError(
      `a sphere of radius ${radius} would overlap its own image, as the shortest period is ${period}`,
    );
  }
  return cell;
}

/** Checks all but the names of the options, and the entries of the arrays. */
export function stokesProblem(options: StokesPlanOptions, kinds: readonly KindName[]): Problem {
  const { pressure = false, gradient = false, radius } = options;
  const dim = checkChoice("dim", options.dim, [2, 3]);
  for (const [name, flag] of Object.entries({ pressure, gradient })) checkChoice(name, flag, [true, false]);
  if (radius !== undefined) checkPositive("radius", radius);
  checkKinds(options, kinds);

  // Torques have no pressure, and an engine would take every digit to find that out. See `withPressure`.
  const hasPressure = kinds.some((name) => name !== "torques");
  const coupling = stokesCoupling({ dim, kinds, pressure: pressure && hasPressure, gradient, radius });
  const problem = pointProblem(stokesKernel(dim, radius), coupling, options);
  return { ...problem, cell: checkCell(problem, options) };
}

/** The stresslets as they are stored: see `coupling.ts`. */
function forceDipoles(dim: number, q: Float64Array, n: Float64Array): Float64Array {
  const entries = upperEntries(dim);
  const stored = new Float64Array(entries.length * q.length / dim);
  let to = 0;
  for (let at = 0; at < q.length; at += dim) {
    for (const [a, b] of entries) stored[to++] = -(q[at + a] * n[at + b] + n[at + a] * q[at + b]);
  }
  return checkResultFinite("the product of the stresslets and their normals", stored);
}

/** 1 if a cell's axes are right-handed, and −1 if they are a mirror image, which reverses a torque. */
function handedness({ axes: [x, y, z] }: Cell): number {
  return Math.sign(
    x[0] * (y[1] * z[2] - y[2] * z[1]) - x[1] * (y[0] * z[2] - y[2] * z[0]) + x[2] * (y[0] * z[1] - y[1] * z[0]),
  );
}

/** Checks a caller's strengths, and returns them for the given kinds. A kind that is left out is zero. */
export function stokesStrengths(problem: Problem, kinds: readonly KindName[], given: StokesStrengths): Strengths {
  const { kernel: { dim }, cell, sourceCount } = problem;
  function vectors(name: KindName | "normals"): Float64Array {
    const values = checkPerSource(name, given[name], dim, sourceCount);
    return cell ? rotated(cell, values, 1, "cell") : values;
  }

  return kinds.map((name) => {
    if (given[name] === undefined) {
      return new Float64Array((name === "stresslets" ? upperEntries(dim).length : dim) * sourceCount);
    }
    if (name === "forces") return vectors(name);
    if (name === "torques") return cell && handedness(cell) < 0 ? vectors(name).map((t) => -t) : vectors(name);

    if (given.normals === undefined) throw new TypeError("stresslets need normals, but there are none");
    return forceDipoles(dim, vectors(name), vectors("normals"));
  });
}

/** Transposes each of some `dim` × `dim` matrices. */
function transposed(dim: number, matrices: Float64Array): Float64Array {
  return matrices.map((_, k) => {
    const entry = k % (dim * dim);
    return matrices[k - entry + dim * (entry % dim) + Math.floor(entry / dim)];
  });
}

/** One part of a flow, from a cell's axes to the caller's. */
function alongCallersAxes(cell: Cell, name: string, values: Float64Array): Float64Array {
  if (!cell.isRotated || name === "pressure") return values;
  const turned = (vectors: Float64Array): Float64Array => rotated(cell, vectors, 1, "caller");
  // A gradient is not symmetric. Its rows turn, and then its columns.
  return name === "velocity" ? turned(values) : transposed(cell.dim, turned(transposed(cell.dim, turned(values))));
}

export function stokesResult({ coupling, cell }: Problem, { field }: FieldAndVirial): StokesResult {
  const result: StokesResult = { velocity: field[0] };
  coupling.parts.forEach(({ name }, part) => {
    const values = cell ? alongCallersAxes(cell, name, field[part]) : field[part];
    result[name as PartName] = checkResultFinite(`the ${name}`, values);
  });
  return result;
}

/** A result, with a pressure of zero if one was asked for and its sources have none. */
export function withPressure({ dim, pressure }: StokesPlanOptions, result: StokesResult): StokesResult {
  return pressure && !result.pressure
    ? { ...result, pressure: new Float64Array(result.velocity.length / dim) }
    : result;
}
