/** Checks a caller's lattice, and that the periodic sum exists for the given kernel and charges. */
import { checkChoice, checkFinite, lengthOf } from "../arguments.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { compensatedSum } from "../math/arrays.ts";
import type { Ranks } from "../ranks/ranks.ts";
import { type Cell, cellOf } from "./cell.ts";
import { type LatticeParameters, vectorsFromParameters } from "./lattice-parameters.ts";

/** One to `dim` period vectors: a list of them, or their components interleaved. */
export type Lattice = ArrayLike<ArrayLike<number>> | ArrayLike<number>;

/** A net charge up to this fraction of Σ|q| is taken to be rounding error. */
const NEUTRALITY_TOLERANCE = 1e-12;

function finiteNumbers(name: string, values: ArrayLike<number>): number[] {
  checkFinite(name, values);
  return Array.from(values);
}

/** Any object that is not a list is taken for parameters, so that a misspelt key is refused by its name. */
function isParameters(lattice: Lattice | LatticeParameters): lattice is LatticeParameters {
  if (typeof lattice !== "object" || lattice === null) return false;
  return "lengths" in lattice || typeof lattice.length !== "number";
}

/** Parameters state a whole cell. Fewer lengths are refused, because they could mean a slab or equal edges. */
function componentsOfParameters(parameters: LatticeParameters, dim: number): number[] {
  const vectors = vectorsFromParameters(parameters);
  if (vectors.length === dim) return vectors.flat();

  const remedy = vectors.length < dim ? "; give a slab by its two vectors" : "";
  throw new RangeError(`a cell in ${dim}D must have ${dim} lengths, but has ${vectors.length}${remedy}`);
}

/** Checks any form of a lattice, and returns the components of its vectors, one vector after another. */
function componentsOf(lattice: Lattice | LatticeParameters, dim: number): number[] {
  if (isParameters(lattice)) return componentsOfParameters(lattice, dim);

  const length = lengthOf("lattice", lattice);
  const isNested = typeof lattice[0] === "object";
  const vectorCount = isNested ? length : length / dim;
  const holdsWholeVectors = isNested || length % dim === 0;
  if (!holdsWholeVectors || vectorCount === 0 || vectorCount > dim) {
    const found = isNested ? `it has ${length} vectors` : `its length is ${length}`;
    throw new RangeError(`lattice must hold 1 to ${dim} vectors of ${dim} components, but ${found}`);
  }
  if (!isNested) return finiteNumbers("lattice", lattice as ArrayLike<number>);

  const components: number[] = [];
  for (let i = 0; i < vectorCount; i++) {
    const name = `lattice[${i}]`;
    const found = lengthOf(name, lattice[i]);
    if (found !== dim) throw new RangeError(`${name} must have ${dim} components, but has ${found}`);
    components.push(...finiteNumbers(name, lattice[i] as ArrayLike<number>));
  }
  return components;
}

/** Returns the cell of a periodic sum, or undefined for a sum in free space. */
export function checkLattice(
  kernel: KernelFacts,
  lattice?: Lattice | LatticeParameters,
  background = false,
): Cell | undefined {
  const { dim, name } = kernel;
  checkChoice("background", background, [true, false]);
  const components = lattice === undefined ? [] : componentsOf(lattice, dim);
  const periods = components.length / dim;
  if (background && periods < dim) {
    const found = periods === 0 ? "there is no lattice" : `the lattice has ${periods}`;
    throw new RangeError(`a uniform background needs ${dim} period vectors, but ${found}`);
  }
  if (periods === 0) return undefined;

  if (!kernel.greens && !kernel.transform) {
    const kernels = "laplace, yukawa, sqrtLaplace, inverseMultiquadric, gaussian or matern";
    throw new RangeError(`a lattice needs the kernel to be ${kernels}, but it is ${name}`);
  }
  // Along an open axis the kernel has to be cut off. That can be done for a Green's function, or where it has died away.
  if (periods < dim && !kernel.greens && !kernel.reach) {
    throw new RangeError(`${name} needs ${dim} period vectors, but the lattice has ${periods}`);
  }
  return cellOf(dim, new Float64Array(components), background);
}

/** Whether the lattice sum of a kernel converges only if the charges add up to zero, as it does unless it decays exponentially. */
export function needsNeutrality({ greens, reach }: KernelFacts): boolean {
  return greens ? greens.lambda === 0 : reach === undefined;
}

/** Refuses a net charge that would make the lattice sum diverge. */
export function checkNeutral(kernel: KernelFacts, cell: Cell, charges: Float64Array, ranks: Ranks): void {
  if (cell.background || !needsNeutrality(kernel)) return;

  const net = ranks.total(compensatedSum(charges));
  let absoluteSum = 0;
  for (let i = 0; i < charges.length; i++) absoluteSum += Math.abs(charges[i]);
  if (Math.abs(net) <= NEUTRALITY_TOLERANCE * ranks.total(absoluteSum)) return;

  const shown = Number(net.toPrecision(12));
  const remedy = cell.sides.length === cell.dim ? "; ask for a uniform background to cancel it" : "";
  throw new RangeError(
    `a periodic sum of ${kernel.name} needs a neutral cell, but the net charge is ${shown}${remedy}`,
  );
}
