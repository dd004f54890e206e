/** Which periodic sums exist, and the checking of a caller's lattice. */
import { checkChoice, checkFinite, lengthOf } from "../arguments.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { compensatedSum, tabulate } from "../math/arrays.ts";
import { type Cell, cellOf } from "./cell.ts";

/** One to `dim` period vectors: a list of them, or their components interleaved. */
export type Lattice = ArrayLike<ArrayLike<number>> | ArrayLike<number>;

/** A net charge up to this fraction of Σ|q| is taken for rounding. */
const NEUTRAL = 1e-12;

function componentsOf(lattice: Lattice, dim: number): number[] {
  const length = lengthOf("lattice", lattice);
  const isNested = typeof lattice[0] === "object";
  if (!(isNested || length % dim === 0) || length === 0 || length > (isNested ? dim : dim * dim)) {
    const found = isNested ? `it has ${length} vectors` : `its length is ${length}`;
    throw new RangeError(`lattice must hold 1 to ${dim} vectors of ${dim} components, but ${found}`);
  }
  const read = (name: string, values: ArrayLike<number>): number[] => (checkFinite(name, values), Array.from(values));
  if (!isNested) return read("lattice", lattice as ArrayLike<number>);
  return tabulate(length, (i) => {
    const name = `lattice[${i}]`;
    const components = lengthOf(name, lattice[i]);
    if (components !== dim) throw new RangeError(`${name} must have ${dim} components, but has ${components}`);
    return read(name, lattice[i] as ArrayLike<number>);
  }).flat();
}

/** The cell of a periodic sum, or nothing for one in free space. */
export function checkLattice(kernel: KernelFacts, lattice?: Lattice, background = false): Cell | undefined {
  const { dim, name } = kernel;
  checkChoice("background", background, [true, false]);
  const components = lattice === undefined ? [] : componentsOf(lattice, dim);
  const periods = components.length / dim;
  if (background && periods < dim) {
    const found = periods === 0 ? "there is no lattice" : `the lattice has ${periods}`;
    throw new RangeError(`a uniform background needs ${dim} period vectors, but ${found}`);
  }
  if (periods === 0) return undefined;
  if (!kernel.greens && kernel.exponent !== dim - 1) {
    throw new RangeError(`a lattice needs the kernel to be laplace, yukawa or sqrtLaplace, but it is ${name}`);
  }
  if (!kernel.greens && periods < dim) {
    throw new RangeError(`${name} needs ${dim} period vectors, but the lattice has ${periods}`);
  }
  return cellOf(dim, new Float64Array(components), background);
}

/** Whether the lattice sum of a kernel converges only if the charges add up to zero. */
export function needsNeutrality({ greens }: KernelFacts): boolean {
  return !greens || greens.lambda === 0;
}

export function checkNeutral(kernel: KernelFacts, cell: Cell, charges: Float64Array): void {
  if (cell.background || !needsNeutrality(kernel)) return;
  const net = compensatedSum(charges);
  let magnitudes = 0;
  for (let i = 0; i < charges.length; i++) magnitudes += Math.abs(charges[i]);
  if (Math.abs(net) <= NEUTRAL * magnitudes) return;
  const remedy = cell.sides.length === cell.dim ? "; ask for a uniform background to cancel it" : "";
  throw new RangeError(
    `a periodic sum of ${kernel.name} needs a neutral cell, but the net charge is ${
      Number(net.toPrecision(12))
    }${remedy}`,
  );
}
