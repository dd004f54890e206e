/**
 * The residual kernel as a sum of Gaussians (§3.6.2, §4.4), which lets its integrals separate by axis. The splitting
 * gives the Gaussians of rate below δ to M, so those above δ are exactly R.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { tabulate } from "../math/arrays.ts";
import { gaussRule, integrate } from "../math/quadrature.ts";
import { sphericalWave } from "../math/radial-transform.ts";
import { gaussianRate, type Route } from "../splitting/route.ts";
import type { Scale } from "../splitting/scale.ts";
import { constantWindowRoute } from "../splitting/smooth.ts";
import { type Gaussian, nodesPerOctave, sumOfGaussiansRoute } from "../splitting/sum-of-gaussians.ts";

/** The narrowest Gaussian that is listed is 2⁻⁶⁴ of the widest. */
const OCTAVES = 64;

/** Lengths are in units of the residual's radius. */
export interface ResidualGaussians {
  /** In order of increasing rate. `reach` is the distance beyond which this Gaussian and all after it can be ignored. */
  readonly terms: readonly (Gaussian & { readonly reach: number })[];
  /** The integral of the error: what is ignored, and what the sum misses of R towards its edge. */
  readonly error: number;
  /** The terms from `first` on, and all the narrower ones unlisted, act on a smooth ρ as a ρ + b Δρ + c Δ²ρ. */
  asymptotics(first: number): [a: number, b: number, c: number];
}

/** Refuses a kernel that has no volume potential, or none that can be computed. */
export function checkIntegrable(kernel: KernelFacts): void {
  if ((kernel.exponent ?? 0) >= kernel.dim) {
    throw new RangeError(`${kernel.name} has no volume potential: r^−α is integrable only for α below the dimension`);
  }
  if (!kernel.gaussianWeight && kernel.gaussianRate === undefined) {
    throw new RangeError(
      `a volume potential needs a kernel that is a known mixture of Gaussians, and ${kernel.name} is not one`,
    );
  }
}

/** The route whose residual `residualGaussians` lists. */
export function volumeRoute(kernel: KernelFacts, c: number): Route {
  return (kernel.gaussianRate === undefined ? sumOfGaussiansRoute : constantWindowRoute)(kernel, c);
}

function narrowGaussians({ kernel, radius }: Scale, c: number): Gaussian[] {
  if (kernel.gaussianRate !== undefined) {
    const rate = kernel.gaussianRate * radius;
    return rate > gaussianRate(c) ? [{ weight: 1, rate }] : [];
  }
  const perOctave = nodesPerOctave(kernel, c);
  return tabulate(OCTAVES * perOctave, (i) => {
    const rate = gaussianRate(c) * 2 ** ((i + 0.5) / perOctave);
    return { rate, weight: Math.LN2 / perOctave * kernel.gaussianWeight!(rate / radius) };
  });
}

export function residualGaussians(scale: Scale, c: number, tolerance: number): ResidualGaussians {
  const { dim, exponent } = scale.kernel;
  const gaussians = narrowGaussians(scale, c);
  const volumes = gaussians.map(({ weight, rate }) => weight * (Math.sqrt(Math.PI) / rate) ** dim);
  // Beyond the list, the volumes of a power's Gaussians go on as a geometric series.
  const unlisted = exponent === undefined
    ? 0
    : volumes.at(-1)! / Math.expm1((dim - exponent) * Math.LN2 / nodesPerOctave(scale.kernel, c));
  const tails = [unlisted];
  for (const volume of volumes.toReversed()) tails.unshift(tails[0] + volume);
  // Tails are ignored against the integral of R, and some of K's beyond it.
  const mass = Math.abs(tails[0]) + Math.min(Math.abs(scale.base), scale.amplitude[0]) / 10;
  const misfit = (x: number): number =>
    gaussians.reduce((rest, { weight, rate }) => rest - weight * Math.exp(-((rate * x) ** 2)), scale.residual(x));

  return {
    terms: gaussians.map((term, i) => {
      const eFolds = Math.max(0, Math.log(Math.abs(tails[i]) / (tolerance * mass)) || 0);
      return { ...term, reach: Math.min(1, Math.sqrt(eFolds) / term.rate) };
    }),
    error: tolerance * mass + integrate((x) => Math.abs(misfit(x)) * sphericalWave(dim, 0, x), gaussRule(16, 0.25, 1)),
    // A Gaussian's mean of ρ is ρ + Δρ/4t² + Δ²ρ/32t⁴ + O(t⁻⁶).
    asymptotics(first) {
      const moment = (power: number): number =>
        gaussians.reduce((sum, { rate }, i) => i < first ? sum : sum + volumes[i] / rate ** power, 0);
      return [tails[first], moment(2) / 4, moment(4) / 32];
    },
  };
}
