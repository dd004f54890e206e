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

/** Estimates both kinds of rounding error from some targets, given by their places in the cloud: −1 on other ranks. */
export function roundingErrors(
  input: SumInput,
  sample: { readonly targets: readonly number[] } & Pick<Sample, "weights">,
): RoundingErrors {
  const { kernel, cell, coupling: { kinds, parts }, order, ranks } = input.problem;
  const { unit, extent, widths } = frameOf(kernel.dim, input.clouds, { ranks });

  // The floor grows with a cell's elongation. Where no direct sum could confirm a result, it would excuse anything.
  const spans = widths.map((width) => unit * width);
  const corners = { clouds: [Float64Array.of(...spans.map(() => 0), ...spans)] };
  if (cell && estimateEwaldSeconds({ kernel, cell, order, positions: corners }) === Infinity) {
    refuseElongated(cell, spans);
  }

  // No term counts as less than the kernel's size across the cloud or the cell.
  const side = cell ? Math.min(...cell.sides) : unit * (extent || 1);
  const least = amplitudeAt(kernel, side).map((amplitude, n) => amplitude / side ** n);
  // Along an elongated cell, the potential grows with the distance.
  if (cell) least[0] *= Math.max(unit * extent, ...cell.sides) / side;

  const sizes = new TermSizes(input, unit);
  const positions = ranks.rowsAt(input.clouds.at(-1)!, kernel.dim, sample.targets);
  const byTarget = sample.targets.map((index, i) => sizes.at({ position: positions[i], index }, least));

  /** For each part, the norm over the targets of a function of the sums, added over the kinds of strength. */
  const normsOf = (f: (sums: TermSums, derivative: number) => number): Magnitudes =>
    parts.map(({ order: n }, part) => {
      const totals = byTarget.map((byPart) =>
        byPart[part].reduce((total, sums, kind) => total + f(sums, n + kinds[kind].order), 0)
      );
      return estimateNorm(sample, [...ranks.sum(new Float64Array(totals))]);
    });
  return {
    floor: normsOf(({ raised }, derivative) => FLOOR_FACTORS[derivative] * raised),
    direct: normsOf(({ terms, raised }) => DIRECT_ROUNDING * (cell ? raised : terms)),
  };
}
