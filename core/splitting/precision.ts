/** What a splitting is asked for. A tolerance bounds the error of one pair at one level, relative to the kernel's size there. */

/** What a splitting must achieve: an error of `tolerance` times the amplitude, at every distance. */
export interface Precision {
  readonly tolerance: number;
  /** The highest derivative for which that holds too: one for a gradient, two for a Hessian, and one more for dipoles. */
  readonly order: number;
  /** A factor below 1 that makes the tolerance tighter for the Chebyshev terms alone. */
  readonly truncation?: number;
}

/** The tightest tolerance that double precision rewards. */
export const LEAST_TOLERANCE = 1e-14;

/** The root mean square error of a level over its worst, among many well-spread pairs. It is empirical. */
export const TYPICAL_ERROR = 0.08;

/** Where the search for the bandwidth c starts: a little below what the easiest kernels need. */
export function firstBandwidth(
  family: "pswf" | "gaussian",
  { tolerance, order }: { tolerance: number; order: number },
): number {
  const eFolds = Math.log(1 / Math.max(tolerance, LEAST_TOLERANCE)) + 2 * order;
  return family === "pswf" ? eFolds : 2 * eFolds - 2;
}
