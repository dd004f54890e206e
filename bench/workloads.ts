/** What the benchmark runs, and what the authors' native code took on the same workloads. */
import type { Distribution } from "../experiments/support/clouds.ts";
import { KERNEL_NAMES, type KernelName } from "../experiments/support/kernels.ts";
import type { Dimension } from "../mod.ts";

/** A sum at the sources, with charges uniform in (−½, ½). */
export interface PointWorkload {
  readonly dim: Dimension;
  readonly kernel: KernelName;
  readonly points: Distribution;
  readonly eps: number;
  readonly count: number;
  readonly gradient?: boolean;
  /**
   * The seconds that flatironinstitute/dmk (b325994) took for the plan and one evaluation, at its best leaf size,
   * on one core of an AMD EPYC (Zen 5) with AVX-512. The yardstick there was `RECORDED_YARDSTICK`.
   */
  readonly nativeSeconds?: number;
}

export const RECORDED_YARDSTICK = 3.6;

const MILLION = 1e6;

function recorded(
  dim: Dimension,
  kernel: KernelName,
  points: Distribution,
  eps: number,
  nativeSeconds: number,
): PointWorkload {
  return { dim, kernel, points, eps, count: MILLION, nativeSeconds };
}

export const SUITES: Record<string, readonly PointWorkload[]> = {
  /** Against the native code. */
  points: [
    recorded(3, "laplace", "uniform", 1e-3, 1.36),
    recorded(3, "laplace", "sphere", 1e-3, 1.28),
    recorded(3, "laplace", "uniform", 1e-6, 7.0),
    recorded(3, "laplace", "sphere", 1e-6, 5.76),
    recorded(3, "laplace", "uniform", 1e-9, 18.0),
    recorded(3, "laplace", "sphere", 1e-9, 17.3),
    recorded(3, "laplace", "uniform", 1e-12, 29.8),
    recorded(3, "laplace", "sphere", 1e-12, 34.5),
    recorded(3, "yukawa", "sphere", 1e-6, 6.37),
    recorded(3, "sqrtLaplace", "sphere", 1e-6, 6.16),
    recorded(2, "laplace", "uniform", 1e-6, 2.21),
    recorded(2, "laplace", "sphere", 1e-6, 1.98),
    recorded(2, "yukawa", "sphere", 1e-6, 1.98),
    recorded(2, "sqrtLaplace", "sphere", 1e-6, 1.48),
  ],
  /** Every kernel, without and with the gradient. */
  kernels: ([3, 2] as const).flatMap((dim) =>
    KERNEL_NAMES.flatMap((kernel) =>
      [false, true].map((gradient): PointWorkload => ({
        dim,
        kernel,
        points: "sphere",
        eps: 1e-6,
        count: MILLION,
        gradient,
      }))
    )
  ),
  /** One million points against ten. */
  scaling: (["uniform", "sphere"] as const).flatMap((points) =>
    [MILLION, 10 * MILLION].map((count): PointWorkload => ({ dim: 3, kernel: "laplace", points, eps: 1e-6, count }))
  ),
};

export function nameOf({ dim, kernel, points, eps, count, gradient }: PointWorkload): string {
  return `${dim}D ${kernel}${gradient ? "+∇" : ""} ${points} ${eps.toExponential()} N=${
    count.toExponential().replace("+", "")
  }`;
}
