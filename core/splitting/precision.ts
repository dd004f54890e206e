/**
 * The precision that is asked of a splitting. A tolerance bounds the error of one pair of points at one level,
 * relative to the kernel's amplitude, which is its size at that level's scale.
 */

/** What a splitting must achieve: an error of at most `tolerance` times the amplitude, at every distance. */
export interface Precision {
  readonly tolerance: number;
  /** The highest derivative that must meet it too: 1 for a gradient, 2 for a Hessian, and one more with dipoles. */
  readonly order: number;
  /** A factor below 1 that tightens the tolerance only for the truncation of the Chebyshev expansions. */
  readonly truncation?: number;
}

/** The tightest useful tolerance. In double precision, a tighter one gains nothing. */
export const LEAST_TOLERANCE = 1e-14;

/** The ratio of a level's root mean square error to its worst, among many well-spread pairs. It is empirical. */
export const TYPICAL_ERROR = 0.08;

/**
 * Where the search for the bandwidth c starts, which is a little below what the easiest kernels need. For each factor
 * of e in the error, a prolate spheroidal wave function (PSWF) needs one unit of bandwidth and a Gaussian two (§3.7).
 */
export function firstBandwidth(
  family: "pswf" | "gaussian",
  { tolerance, order }: { tolerance: number; order: number },
): number {
  // Each derivative magnifies the error, and is allowed two more factors of e.
  const eFolds = Math.log(1 / Math.max(tolerance, LEAST_TOLERANCE)) + 2 * order;
  return family === "pswf" ? eFolds : 2 * eFolds - 2;
}
