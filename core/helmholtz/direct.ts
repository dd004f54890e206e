/** Helmholtz's sum in plain code, and the terms of coincident pairs, which an engine takes but the sum leaves out. */
import { exactField } from "../direct/direct.ts";
import type { Report } from "../direct/ewald-modes.ts";
import { joined } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import { mergeCoincident, sumOverDuplicates } from "../problem/coincident.ts";
import type { Field, Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";

/** The field, exact but for rounding, from four real sums: each part of the kernel with each part of the strengths. */
export function exactWaveField(
  problem: Problem,
  positions: Positions,
  strengths: Strengths,
  onProgress?: Report,
): Field {
  const { kernel, order } = problem;
  const kernels = [kernel, { ...kernel.imaginary!, atZero: undefined, curvature: undefined }];

  const [[realReal, realImaginary], [imaginaryReal, imaginaryImaginary]] = kernels.map((part, k) =>
    [0, 1].map((which) => {
      const halves = strengths.map((values) =>
        new Float64Array(values.length / 2).map((_, j) => values[2 * j + which])
      );
      const report = onProgress && ((fraction: number) => onProgress((2 * k + which + fraction) / 4));
      return exactField({ kernel: part, order }, positions, halves, report);
    })
  );

  return realReal.map(({ length }, n) =>
    new Float64Array(2 * length).map((_, at) => {
      const i = at >> 1;
      return at % 2 ? realImaginary[n][i] + imaginaryReal[n][i] : realReal[n][i] - imaginaryImaginary[n][i];
    })
  );
}

/** For the sources and for the targets, the number of the distinct place that each is at. */
interface Places {
  readonly ofSources: Int32Array;
  readonly ofTargets: Int32Array;
  readonly count: number;
  /** Whether some target is at a source. */
  readonly areShared: boolean;
}

function placesOf(dim: number, { clouds }: Positions): Places {
  const { index, points } = mergeCoincident(dim, clouds.length > 1 ? joined(Float64Array, clouds) : clouds[0]);
  const ofSources = index.subarray(0, clouds[0].length / dim);
  const ofTargets = clouds.length > 1 ? index.subarray(ofSources.length) : ofSources;

  // Places are numbered as they first appear, so those of the sources come first.
  const lastOfSources = ofSources.reduce((last, place) => Math.max(last, place), -1);
  return {
    ofSources,
    ofTargets,
    count: points.length / dim,
    areShared: ofTargets.some((place) => place <= lastOfSources),
  };
}

/**
 * What takes the coincident pairs out of an engine's field. The kernel's imaginary part is smooth, and lies wholly in the
 * far field, so an engine gives such a pair i Im K(0) q, and the gradient −i Im K″(0) v.
 */
export function coincidentCorrection(
  { kernel, order }: Problem,
  positions: Positions,
  strengths: Strengths,
): Field | undefined {
  const { dim, imaginary } = kernel;
  const { ofSources, ofTargets, count, areShared } = keptWith(positions, "places", () => placesOf(dim, positions));
  if (!areShared) return undefined;

  /** i × `factor` × the strengths at each target's place. Each source has `width` numbers. */
  function timesI(factor: number, values: Float64Array | undefined, width: number): Float64Array {
    const result = new Float64Array(width * ofTargets.length);
    if (!values) return result;

    const totals = sumOverDuplicates(ofSources, count, values, width);
    for (let i = 0; i < ofTargets.length; i++) {
      for (let k = 0; k < width; k += 2) {
        result[width * i + k] = -factor * totals[width * ofTargets[i] + k + 1];
        result[width * i + k + 1] = factor * totals[width * ofTargets[i] + k];
      }
    }
    return result;
  }

  const [charges, dipoles] = strengths;
  const potential = timesI(-imaginary!.atZero!, charges, 2);
  return order === 0 ? [potential] : [potential, timesI(imaginary!.curvature!, dipoles, 2 * dim)];
}
