/** Charges that are neutral on a small scale, as in molecular simulations. */
import { laplace, yukawa3d } from "./closed-forms.ts";
import { type Draw, type Generator, type Input, interleaved, site } from "./input.ts";

const HYDROGEN_CHARGE = 0.4238;
const TETRAHEDRAL = Math.acos(-1 / 3);

/** The O–H bond, over the spacing of the molecules. */
const BOND = 1 / 3.1;

/** An oxygen near the given site, and its two hydrogens, turned at random. */
function molecule(at: number[], draw: Draw): number[] {
  const oxygen = at.map((x) => x + 0.5 + (draw.uniform() - 0.5) / 4);
  const first = draw.direction(3);
  const other = draw.direction(3);
  const overlap = other.reduce((sum, x, axis) => sum + x * first[axis], 0);
  const across = other.map((x, axis) => (x - overlap * first[axis]) / Math.sqrt(1 - overlap ** 2));
  const second = first.map((x, axis) => Math.cos(TETRAHEDRAL) * x + Math.sin(TETRAHEDRAL) * across[axis]);
  return [oxygen, ...[first, second].map((bond) => oxygen.map((x, axis) => x + BOND * bond[axis]))].flat();
}

/** side × side × layers molecules, a unit apart. */
function waterBlock(side: number, layers: number, draw: Draw): Input {
  const molecules = side * side * layers;
  return {
    form: laplace(3),
    sources: interleaved(9, molecules, (i) => molecule(site(3, side, i), draw)),
    charges: interleaved(3, molecules, () => [-2 * HYDROGEN_CHARGE, HYDROGEN_CHARGE, HYDROGEN_CHARGE]),
    gradient: true,
  };
}

/** A periodic cube of water, with forces. */
export const periodicWater: Generator = (count, draw) => {
  const side = Math.round(Math.cbrt(count / 3));
  return { ...waterBlock(side, side, draw), periods: [side, side, side] };
};

/** A block of water in free space, bare or screened by salt. */
export const waterDroplet: Generator = (count, draw) => {
  const side = Math.round(Math.cbrt(count / 3));
  const form = draw.chance(0.7) ? laplace(3) : yukawa3d(draw.logBetween(0.05, 1));
  return { ...waterBlock(side, side, draw), form, gradient: draw.chance(0.7) };
};

/** A film of water, periodic along two axes. */
export const slab: Generator = (count, draw) => {
  const side = Math.round(Math.cbrt(count));
  return { ...waterBlock(side, Math.ceil(side / 3), draw), periods: [side, side] };
};

/** Rock salt, periodic or finite, with each ion moved by up to half of `jitter` spacings along each axis. */
function rockSalt(count: number, jitter: number, draw: Draw): Input {
  const side = 2 * Math.round(Math.cbrt(count) / 2);
  const ions = side ** 3;
  return {
    form: laplace(3),
    sources: interleaved(3, ions, (i) => site(3, side, i).map((x) => x + jitter * (draw.uniform() - 0.5))),
    charges: interleaved(1, ions, (i) => [(-1) ** site(3, side, i).reduce((a, b) => a + b)]),
    periods: draw.chance(0.5) ? [side, side, side] : undefined,
    gradient: draw.chance(0.6),
  };
}

export const perfectCrystal: Generator = (count, draw) => rockSalt(count, 0, draw);

export const jitteredCrystal: Generator = (count, draw) => rockSalt(count, draw.logBetween(1e-3, 0.4), draw);
