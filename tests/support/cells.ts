/** Generated periodic problems, and crystals. */
import fc from "fast-check";
import { range, tabulate } from "../../core/math/arrays.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { between, logBetween } from "./properties.ts";
import * as dmk from "../../mod.ts";

/** Every kernel with every number of period vectors that it takes. */
export const PERIODICITIES = [2, 3].flatMap((dim) =>
  ["laplace", "yukawa", "sqrtLaplace"].flatMap((family) =>
    (family === "sqrtLaplace" ? [dim] : tabulate(dim, (i) => i + 1)).map((periods) => ({ family, dim, periods }))
  )
);

export const kernelOf = ({ family, dim, lambda }) => dmk[family](family === "yukawa" ? { dim, lambda } : { dim });

export const cube = (dim, side = 1) => tabulate(dim, (i) => tabulate(dim, (a) => a === i ? side : 0));

/** Cubic, rectangular and triclinic cells in any orientation, about a unit across. */
export function lattices(dim, periods) {
  const vector = fc.tuple(logBetween(0.6, 1.8), fc.array(between(-0.35, 0.35), { minLength: dim, maxLength: dim }));
  const shapes = { cubic: () => 1, rectangular: (length) => length, triclinic: (length) => length };
  return fc.tuple(
    fc.constantFrom("triclinic", "triclinic", "rectangular", "cubic"),
    fc.array(vector, { minLength: periods, maxLength: periods }),
    fc.integer({ min: 0, max: dim - 1 }),
  ).map(([shape, vectors, firstAxis]) =>
    vectors.map(([length, skew], i) =>
      skew.map((x, a) =>
        shapes[shape](length) * ((a === (i + firstAxis) % dim ? 1 : 0) + (shape === "triclinic" ? x : 0))
      )
    )
  );
}

/** Points in the unit box, with charges that are neutral where they must be. */
export function contents({ family, dim }, { distribution = "uniform", count, seed = 1, background = false }) {
  const mayBeCharged = family === "yukawa" || background;
  return {
    sources: cloud(distribution, dim, count, seed),
    charges: mayBeCharged
      ? randomCharges(count, seed % 2 ? "positive" : "mixed", seed + 1)
      : neutralCharges(count, seed + 1),
    background,
  };
}

/** Σ n_i lattice[i]. */
export const combination = (lattice, n) =>
  lattice[0].map((_, a) => lattice.reduce((sum, vector, i) => sum + n[i] * vector[a], 0));

/** A cell repeated `times[i]` times along each vector. The original points come first. */
export function supercell({ lattice, sources, charges, ...rest }, times) {
  const copies = times.reduce((all, count) => range(count).flatMap((n) => all.map((copy) => [...copy, n])), [[]]);
  const shifts = copies.map((n) => combination(lattice, n));
  return {
    ...rest,
    lattice: lattice.map((vector, i) => vector.map((x) => times[i] * x)),
    sources: shifts.flatMap((shift) => Array.from(sources, (x, k) => x + shift[k % shift.length])),
    charges: shifts.flatMap(() => [...charges]),
  };
}
