/** D_0 of the 3D Laplace kernel at a chosen bandwidth, and what it takes to represent it. */
import { checkKernel } from "../../core/kernels/kernel.ts";
import { range, tabulate } from "../../core/math/arrays.ts";
import { ChebyshevSeries } from "../../core/math/chebyshev.ts";
import { PlaneWaveSum } from "../../core/splitting/plane-wave-sum.ts";
import { type SmoothTerm, TelescopingSeries } from "../../core/splitting/telescope.ts";
import { laplace, type SplittingFamily } from "../../mod.ts";

/** The rows of the paper's table tablepswfparameters. */
export const PAPER_PARAMETERS = [
  { eps: 1e-3, c: 7.2462, modes: 13, order: 9, spacing: 1.3240 * Math.PI, gaussianModes: 22, gaussianOrder: 16 },
  { eps: 1e-6, c: 13.74, modes: 25, order: 18, spacing: 1.3372 * Math.PI, gaussianModes: 44, gaussianOrder: 30 },
  { eps: 1e-9, c: 20.736, modes: 39, order: 28, spacing: 1.3250 * Math.PI, gaussianModes: 66, gaussianOrder: 46 },
  { eps: 1e-12, c: 27.87, modes: 53, order: 38, spacing: 1.3354 * Math.PI, gaussianModes: 88, gaussianOrder: 62 },
];

export function differenceKernel(family: SplittingFamily, c: number): SmoothTerm {
  return new TelescopingSeries({ kernel: checkKernel(laplace({ dim: 3 })), family, side: 1, smoothLevel: Infinity }, c)
    .difference(0);
}

/** The trapezoidal sum for D_0 on the paper's cube of N_1³ modes, along the x axis. */
export function cubeOfWaves(D: SmoothTerm, spacing: number, modes: number): (x: number) => number {
  const m = range(modes).map((i) => i - (modes - 1) / 2);
  const known = new Map<number, number>();
  const weight = (square: number): number => {
    const k = spacing * Math.sqrt(square);
    if (!known.has(square)) known.set(square, k > 1.5 * D.band ? 0 : D.transform(k) * (spacing / (2 * Math.PI)) ** 3);
    return known.get(square)!;
  };
  const planes = m.map((x) =>
    m.reduce((sum, y) => m.reduce((inner, z) => inner + weight(x * x + y * y + z * z), sum), 0)
  );
  return (x) => planes.reduce((sum, w, i) => sum + w * Math.cos(spacing * m[i] * x), 0);
}

/** The largest error of that sum between colleagues, over D_0(0). */
export function waveError(D: SmoothTerm, spacing: number, modes: number): number {
  const sum = cubeOfWaves(D, spacing, modes);
  return Math.max(...tabulate(201, (i) => Math.abs(sum(i / 100) - D.at(i / 100)))) / D.at(0);
}

/** The largest error of Chebyshev interpolation across a box, for a source anywhere on the line, over D_0(0). */
export function interpolationError(D: SmoothTerm, order: number): number {
  const errors = tabulate(13, (j) => {
    const f = (xi: number): number => D.at(Math.abs(xi / 2 - j / 12));
    const series = ChebyshevSeries.fit(f, order);
    return Math.max(...tabulate(81, (i) => Math.abs(series.at(i / 40 - 1) - f(i / 40 - 1))));
  });
  return Math.max(...errors) / D.at(0);
}

/** The least c, to a tenth, whose plane waves meet eps; and then the least N_1 and p that do. */
export function searchParameters(family: SplittingFamily, eps: number): { c: number; modes: number; order: number } {
  const spacing = 2 * Math.PI / 3;
  const meets = (c: number): boolean => {
    const D = differenceKernel(family, c);
    return new PlaneWaveSum(D).error[0] <= eps * D.at(0);
  };
  let [low, high] = [1, 80];
  while (high - low > 0.1) {
    const middle = (low + high) / 2;
    if (meets(middle)) high = middle;
    else low = middle;
  }
  const D = differenceKernel(family, high);
  let modes = 2 * Math.ceil(D.band / spacing) + 1;
  let order = 4;
  while (waveError(D, spacing, modes - 2) <= eps) modes -= 2;
  while (order < 200 && interpolationError(D, order) > eps) order++;
  return { c: high, modes, order };
}
