/**
 * The floor: the error that rounding may leave in a point sum whose terms cancel or die away. It is a small multiple of
 * the terms' summed magnitudes, as docs/accuracy.md states.
 */
import { estimateEwaldSeconds } from "../direct/periodic-ewald.ts";
import { refuseElongated } from "../periodic/cutoff.ts";
import { frameOf } from "../problem/frame.ts";
import { amplitudeAt, type Magnitudes } from "../splitting/amplitude.ts";
import { estimateNorm, type Sample } from "./sample.ts";
import { type SumInput, TermSizes, type TermSums } from "./term-sizes.ts";

/** The floor over the magnitudes of the terms, by the order of the derivative of K that they have. */
const FLOOR_FACTORS = [1e-14, 1e-14, 1e-13, 1e-12];

/** What a direct sum loses to rounding, over the magnitudes of its terms. It is a few units in the last place. */
export const DIRECT_ROUNDING = 4 * Number.EPSILON;

/** For each part of the field, a norm over the targets. */
export interface RoundingErrors {
  readonly floor: Magnitudes;
  /** The rounding error of a direct sum. It can be far below the floor where the kernel dies away. */
  readonly direct: Magnitudes;
}

/** Estimates both kinds of rounding error from some targets, which are given by their places in the cloud. */
export function roundingErrors(input: SumInput, sample: Pick<Sample, "targets" | "weights">): RoundingErrors {
  const { kernel, cell, coupling: { kinds, parts }, order } = input.problem;
  const { unit, extent, widths } = frameOf(kernel.dim, input.clouds);

  // The floor grows with a cell's elongation. Where no direct sum could confirm a result, it would excuse anything.
  if (cell && estimateEwaldSeconds({ kernel, cell, order, positions: input }) === Infinity) {
    refuseElongated(cell, widths.map((width) => unit * width));
  }

  // No term counts as less than the kernel's size across the cloud or the cell.
  const side = cell ? Math.min(...cell.sides) : unit * (extent || 1);
  const least = amplitudeAt(kernel, side).map((amplitude, n) => amplitude / side ** n);
  // Along an elongated cell, the potential grows with the distance.
  if (cell) least[0] *= Math.max(unit * extent, ...cell.sides) / side;

  const sizes = new TermSizes(input, unit);
  const byTarget = sample.targets.map((target) => sizes.at(target, least));

  /** For each part, the norm over the targets of a function of the sums, added over the kinds of strength. */
  const normsOf = (f: (sums: TermSums, derivative: number) => number): Magnitudes =>
    parts.map(({ order: n }, part) => {
      const totals = byTarget.map((byPart) =>
        byPart[part].reduce((total, sums, kind) => total + f(sums, n + kinds[kind].order), 0)
      );
      return estimateNorm(sample, totals);
    });
  return {
    floor: normsOf(({ raised }, derivative) => FLOOR_FACTORS[derivative] * raised),
    direct: normsOf(({ terms, raised }) => DIRECT_ROUNDING * (cell ? raised : terms)),
  };
}
