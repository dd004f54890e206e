/** The options and the result of a Helmholtz sum, and the checking of those options. */
import { checkChoice, checkNumber, checkOptions } from "../arguments.ts";
import { helmholtzKernel } from "../kernels/helmholtz.ts";
import type { Dimension } from "../kernels/kernel.ts";
import { frameOf } from "../problem/frame.ts";
import { POINT_OPTIONS, type PointOptions, pointProblem, type Problem } from "../problem/problem.ts";
import { helmholtzCoupling } from "./coupling.ts";

/** What a plan for Helmholtz's equation needs: everything but the charges. A complex number is two in a row. */
export interface HelmholtzPlanOptions extends PointOptions {
  dim: Dimension;
  /** κ, which is 2π over the wavelength. It is real, and may be 0 in 3D. */
  wavenumber: number;
  /** Whether to return ∇u as well. */
  gradient?: boolean;
  /**
   * A complex vector v for each source, which adds v·∇_y K(x − y). A plan keeps them for when `apply` is given none, and
   * may instead be told `true`, to be given them every time.
   */
  dipoles?: ArrayLike<number> | boolean;
}

/** A plan's options, and a complex charge for each source. With dipoles, the charges may be left out. */
export interface HelmholtzSumOptions extends HelmholtzPlanOptions {
  charges?: ArrayLike<number>;
  dipoles?: ArrayLike<number>;
}

/** The field at the targets, with each real part followed by its imaginary part. The caller owns the arrays. */
export interface HelmholtzResult {
  potential: Float64Array;
  /** ∇u at each target, as `dim` complex numbers. Present if `gradient` was set. */
  gradient?: Float64Array;
}

/** Checks all but the entries of the arrays. `extraOptions` lists what `caller` accepts besides a plan's options. */
export function helmholtzProblem(
  caller: string,
  options: HelmholtzPlanOptions,
  extraOptions: readonly string[] = [],
): Problem {
  checkOptions(caller, options, ["dim", "wavenumber", ...POINT_OPTIONS, "gradient", "dipoles", ...extraOptions]);
  const dim = checkChoice("dim", options.dim, [2, 3]);
  const wavenumber = dim === 3
    ? checkNumber("wavenumber", options.wavenumber, "a real number of at least 0", (x) => x >= 0)
    : checkNumber("wavenumber", options.wavenumber, "a real number above 0 in 2D, as H0(0) is infinite", (x) => x > 0);

  const { gradient = false, dipoles = false } = options;
  const orders = { order: checkChoice("gradient", gradient, [true, false]) ? 1 : 0, hasDipoles: dipoles !== false };
  return pointProblem(helmholtzKernel(dim, wavenumber), helmholtzCoupling(dim, orders), options);
}

/** By dimension, the most wavelengths along any side of the points' bounding box. */
export const MOST_WAVELENGTHS = { 2: 200, 3: 30 } as const;

/** Refuses points that span too many wavelengths. Their coordinates must be finite. */
export function checkWavelengths(
  { kernel: { dim, wavenumber }, sources, targets, sourceCount, targetCount }: Problem,
): void {
  if (sourceCount === 0 || targetCount === 0) return;
  const { unit, extent } = frameOf(dim, targets ? [sources, targets] : [sources]);
  const wavelengths = wavenumber! * unit * extent / (2 * Math.PI);

  // The margin lets through points that are at the limit but for rounding.
  if (wavelengths <= 1.000001 * MOST_WAVELENGTHS[dim]) return;
  throw new RangeError(
    `the points span ${Number(wavelengths.toPrecision(6))} wavelengths, and the limit in ${dim}D is ` +
      `${MOST_WAVELENGTHS[dim]}: the work at the top of the tree grows as their number to the power ${dim + 1}; ` +
      "directHelmholtzSum has no limit",
  );
}
