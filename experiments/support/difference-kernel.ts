/** D_0 of the 3D Laplace kernel at a chosen bandwidth, and what it takes to represent it. */
import { checkKernel } from "../../core/kernels/kernel.ts";
import { range, tabulate } from "../../core/math/arrays.ts";
import { ChebyshevSeries } from "../../core/math/chebyshev.ts";
import { BANDWIDTH_PER_E_FOLD } from "../../core/splitting/route.ts";
import { type SmoothTerm, TelescopingSeries } from "../../core/splitting/telescope.ts";
import { laplace, type PaperParameters, type SplittingFamily } from "../../mod.ts";

/** The rows of the paper's table tablepswfparameters. */
export const PAPER_PARAMETERS = [
  { eps: 1e-3, c: 7.2462, modes: 13, order: 9, spacing: 1.3240 * Math.PI, gaussianModes: 22, gaussianOrder: 16 },
  { eps: 1e-6, c: 13.74, modes: 25, order: 18, spacing: 1.3372 * Math.PI, gaussianModes: 44, gaussianOrder: 30 },
  { eps: 1e-9, c: 20.736, modes: 39, order: 28, spacing: 1.3250 * Math.PI, gaussianModes: 66, gaussianOrder: 46 },
  { eps: 1e-12, c: 27.87, modes: 53, order: 38, spacing: 1.3354 * Math.PI, gaussianModes: 88, gaussianOrder: 62 },
];

/** A row, as `referenceDmkSum` takes it. */
export function parametersOf({ c, modes, order }: typeof PAPER_PARAMETERS[number]): PaperParameters {
  return { bandwidth: c, modes, order };
}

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

/** The step in c of the search, and how far above its least value c may go, in e-folds. */
const SEARCH = { step: 0.1, eFolds: 2 };

/**
 * The least c, N_1 and p with which D_0 can meet eps by those two measures. Each is the least on its own: a wider band
 * can need fewer modes or terms, because it leaves more of eps for them.
 */
export function searchParameters(family: SplittingFamily, eps: number): { c: number; modes: number; order: number } {
  const spacing = 2 * Math.PI / 3;
  const ample = (c: number): number => 2 * Math.ceil(c) + 3;
  const perEFold = BANDWIDTH_PER_E_FOLD[family];

  let least: { c: number; modes: number; order: number } | undefined;
  const first = Math.floor(perEFold * (Math.log(1 / eps) - 4));
  for (let c = first; !least || c <= least.c + perEFold * SEARCH.eFolds; c += perEFold * SEARCH.step) {
    const D = differenceKernel(family, c);
    const wavesMeet = (modes: number): boolean => waveError(D, spacing, modes) <= eps;
    const termsMeet = (order: number): boolean => interpolationError(D, order) <= eps;
    if (!least && !(termsMeet(ample(c)) && wavesMeet(ample(c)))) continue;

    least ??= { c, modes: ample(c), order: ample(c) };
    while (wavesMeet(least.modes - 2)) least.modes -= 2;
    // An odd order and an even one need not err alike.
    while (termsMeet(least.order - 1) || termsMeet(least.order - 2)) least.order--;
  }
  return least;
}
