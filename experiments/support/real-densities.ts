/** Densities with jumps, cusps and singularities, and a Gaussian on a grid, each with its Laplace potential in closed form. */
import { gaussRule, integrate } from "../../core/math/quadrature.ts";
import { tabulateGrid } from "../../core/math/tensor.ts";
import type { Dimension, GridOptions } from "../../mod.ts";
import { boxPotential } from "./box-potential.ts";

type Field = (x: number, y: number, z: number) => number;

/** A density in a box of this side, which is centred on the origin. */
export interface KnownDensity {
  readonly dim: Dimension;
  readonly side: number;
  readonly density: Field;
  readonly exact: Field;
}

const radial = (f: (r: number) => number): Field => (x, y, z = 0) => f(Math.sqrt(x * x + y * y + z * z));

const RADIUS = 0.7;
const inBall = radial((r) => r < RADIUS ? 1 : 0);
const screened = radial((r) => Math.exp(-r) / r);

const EULER_GAMMA = 0.5772156649015329;

/** (1 − e^−r)/r. */
const saturating = (r: number): number => r > 0 ? -Math.expm1(-r) / r : 1;

export const ROUGH_DENSITIES = {
  "ball": {
    dim: 3,
    side: 2,
    density: inBall,
    exact: radial((r) => r < RADIUS ? 2 * Math.PI * (RADIUS ** 2 - r * r / 3) : 4 / 3 * Math.PI * RADIUS ** 3 / r),
  },
  "cube": {
    dim: 3,
    side: 2,
    density: (x, y, z) => Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) < 0.3 ? 1 : 0,
    exact: (x, y, z) => boxPotential([-0.3, -0.3, -0.3], [0.3, 0.3, 0.3], [x, y, z]),
  },
  "disc": {
    dim: 2,
    side: 2,
    density: inBall,
    exact: radial((r) =>
      Math.PI * (RADIUS ** 2 * Math.log(Math.max(r, RADIUS)) - Math.max(0, RADIUS ** 2 - r * r) / 2)
    ),
  },
  // The potential is 2π (log r + E₁(r)), which is written here as an integral with no singularity.
  "2D exp(−r)/r": {
    dim: 2,
    side: 60,
    density: screened,
    exact: radial((r) => 2 * Math.PI * (integrate(saturating, gaussRule(40, 0, r)) - EULER_GAMMA)),
  },
  "3D exp(−r)/r": { dim: 3, side: 50, density: screened, exact: radial((r) => 4 * Math.PI * saturating(r)) },
  "hydrogen": {
    dim: 3,
    side: 32,
    density: radial((r) => Math.exp(-2 * r) / Math.PI),
    exact: radial((r) => 2 * saturating(2 * r) - Math.exp(-2 * r)),
  },
} satisfies Record<string, KnownDensity>;

export type RoughName = keyof typeof ROUGH_DENSITIES;

/** exp(−r²) with a unit charge, and its potential erf(r)/r. The box reaches to where it is 2e-16 of its peak. */
export const GAUSSIAN: KnownDensity = {
  dim: 3,
  side: 12,
  density: radial((r) => Math.exp(-r * r) / Math.PI ** 1.5),
  exact: radial((r) =>
    r > 6 ? 1 / r : integrate((t) => Math.exp(-((r * t) ** 2)), gaussRule(30, 0, 1)) * 2 / Math.sqrt(Math.PI)
  ),
};

/** A density at `count` points along each axis of its box. */
export function sampledOnGrid({ dim, side, density }: KnownDensity, count: number): GridOptions {
  const spacing = side / (count - 1);
  const shape = Array(dim).fill(count);
  const at = (i = 0): number => spacing * i - side / 2;
  const values = tabulateGrid(shape, ([i, j, k]) => density(at(i), at(j), dim === 3 ? at(k) : 0));
  return { values, shape, origin: shape.map(() => -side / 2), spacing };
}
