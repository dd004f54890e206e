/** The densities of §5.2, with their exact potentials. Signs are for the bare kernels. */
import { gamma } from "../../core/math/gamma.ts";
import { type Dimension, type Kernel, laplace, sqrtLaplace, yukawa } from "../../mod.ts";

export const LAMBDA = 6;

export interface VolumeProblem {
  readonly kernel: Kernel;
  density(x: number, y: number, z: number): number;
  exact(x: number, y: number, z: number): number;
}

/** height · exp(−|x − centre|²/delta). */
export interface Bump {
  readonly height: number;
  readonly centre: readonly number[];
  readonly delta: number;
}

const squaredDistance = ({ centre }: Bump, x: number, y: number, z = 0): number =>
  (x - centre[0]) ** 2 + (y - centre[1]) ** 2 + (z - (centre[2] ?? 0)) ** 2;

function overBumps(bumps: readonly Bump[], f: (square: number, delta: number) => number): VolumeProblem["exact"] {
  return (x, y, z) => {
    let sum = 0;
    for (const bump of bumps) sum += bump.height * f(squaredDistance(bump, x, y, z), bump.delta);
    return sum;
  };
}

const gaussianOf = (square: number, delta: number): number => square > 100 * delta ? 0 : Math.exp(-square / delta);

/** The paper gives both the same δ. */
export function twoGaussians(delta: number, secondDelta: number = delta): Bump[] {
  const height = 1 / (Math.PI * delta ** 1.5);
  return [
    { height, centre: [0.1, 0.02, 0.04], delta },
    { height: -height / 2, centre: [0.03, -0.1, 0.05], delta: secondDelta },
  ];
}

export function fortyGaussians(delta: number): Bump[] {
  return Array.from({ length: 40 }, (_, i) => {
    const angle = 2 * Math.PI * i / 40;
    return { height: 1, centre: [0.15 * Math.cos(angle), 0.15 * Math.sin(angle)], delta };
  });
}

/** The kernel of −Δ + λ², and the factor by which it exceeds the Green's function. */
function greens(dim: Dimension, lambda: number): [Kernel, number] {
  const kernel = lambda === 0 ? laplace({ dim }) : yukawa({ dim, lambda });
  return [kernel, dim === 3 ? 4 * Math.PI : lambda === 0 ? -2 * Math.PI : 2 * Math.PI];
}

/** u is the sum of the bumps. */
export function bumpsAsPotential(dim: Dimension, lambda: number, bumps: readonly Bump[]): VolumeProblem {
  const [kernel, factor] = greens(dim, lambda);
  const source = (square: number, delta: number): number =>
    (lambda ** 2 + 2 * dim / delta - 4 * square / delta ** 2) * gaussianOf(square, delta) / factor;
  return { kernel, density: overBumps(bumps, source), exact: overBumps(bumps, gaussianOf) };
}

/** u = exp(−(r/r_0)^α) in 2D, with r_0 = ¼: a plateau with a steep edge. */
export function plateau(lambda: number, alpha: number): VolumeProblem {
  const [kernel, factor] = greens(2, lambda);
  const power = (x: number, y: number): number => (16 * (x * x + y * y)) ** (alpha / 2);
  return {
    kernel,
    exact: (x, y) => Math.exp(-power(x, y)),
    density(x, y) {
      const p = power(x, y);
      const laplacian = p === 0 ? 0 : alpha ** 2 * p * (p - 1) / (x * x + y * y);
      return p > 700 ? 0 : (lambda ** 2 - laplacian) * Math.exp(-p) / factor;
    },
  };
}

/** ρ is the sum of the bumps, and K = r^−α. Each Gaussian of the kernel's mixture then convolves in closed form. */
export function bumpsAsDensity(
  dim: Dimension,
  bumps: readonly Bump[],
  kernel: Kernel = sqrtLaplace({ dim }),
  alpha: number = dim - 1,
): VolumeProblem {
  const step = 0.25;
  const scale = step / gamma(alpha / 2);
  function potential(square: number, delta: number): number {
    let sum = 0;
    for (let t = -72 / alpha; t < 72 / (dim - alpha); t += step) {
      const rate = Math.exp(t);
      sum += Math.exp(alpha * t / 2 - square / delta / (1 / rate + 1)) * (Math.PI / (rate + 1)) ** (dim / 2);
    }
    return scale * sum * delta ** ((dim - alpha) / 2);
  }
  return { kernel, density: overBumps(bumps, gaussianOf), exact: overBumps(bumps, potential) };
}

/** For each of the paper's six kernels, its problem and the values of δ or α that §5.2 runs it with. */
export const PAPER_VOLUMES = {
  "3D laplace": { make: (delta) => bumpsAsPotential(3, 0, twoGaussians(delta)), parameters: [4e-3, 1e-3, 1e-4, 1e-5] },
  "3D yukawa": {
    make: (delta) => bumpsAsPotential(3, LAMBDA, twoGaussians(delta)),
    parameters: [4e-3, 1e-3, 1e-4, 1e-5],
  },
  "3D sqrtLaplace": { make: (delta) => bumpsAsDensity(3, twoGaussians(delta)), parameters: [4e-3, 1e-3, 1e-4, 1e-5] },
  "2D laplace": { make: (alpha) => plateau(0, alpha), parameters: [60, 96, 110, 180] },
  "2D yukawa": { make: (alpha) => plateau(LAMBDA, alpha), parameters: [60, 96, 110, 180] },
  "2D sqrtLaplace": {
    make: (delta) => bumpsAsDensity(2, fortyGaussians(delta)),
    parameters: [1, 3, 9, 27].map((n) => 1e-5 / n),
  },
} satisfies Record<string, { make: (parameter: number) => VolumeProblem; parameters: number[] }>;

/** A box wide enough that the widest of those densities is below 1e-20 at its faces. */
export const boxFor = (dim: Dimension): { center: number[]; side: number } => ({
  center: Array(dim).fill(0),
  side: 1.18,
});
