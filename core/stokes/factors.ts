/**
 * The radial functions of Stokes flow, in terms of the radial factors G_k = (r⁻¹ d/dr)^k G of Laplace's kernel. The same
 * formulas give the mollified kernels from M, as `splitting/biharmonic.ts` explains. With d = x − y:
 *
 *     a force f         u = A f + C d (d·f)                       p = P d·f
 *     a stresslet Q     u = L (Q d + m d) + C_1 d (d·Q d)         p = 2 P m + P_1 d·Q d
 *     a torque t        u = ½ P t × d                             p = 0
 *
 * Here Q = q n + n q and m = q·n. A subscript applies r⁻¹ d/dr, and a velocity gradient takes one more of those.
 */
import type { Factor } from "../coupling/pair-formula.ts";
import { scaledRadialFactor } from "../kernels/derivatives.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import type { Scale } from "../splitting/scale.ts";

/** What the formulas are written in: the dimension, G_k, r², and the square of the spheres' radius a. */
interface Variables {
  readonly dim: number;
  G(k: number): number;
  readonly rr: number;
  readonly aa: number;
}

interface Formula {
  /** See `Factor.order`. */
  readonly order: number;
  of(variables: Variables): number;
  /** Whether it vanishes for G itself. Rounding would leave terms far larger than a surface's double layer has. */
  readonly isLaplacian?: boolean;
  /** r^2k times it, where two spheres of radius a overlap. */
  overlapping?(r: number, a: number): number;
}

const P = ({ dim, G, rr }: Variables): number => -((dim + 2) * G(1) + rr * G(2));
const P1 = ({ dim, G, rr }: Variables): number => -((dim + 4) * G(2) + rr * G(3));

/** Spheres add (a²/3) ∇p to a force's velocity, which makes it the Rotne–Prager–Yamakawa mobility. */
const ofSpheres = (v: Variables, pressure: Formula["of"]): number => v.aa === 0 ? 0 : v.aa / 3 * pressure(v);

/** By ascending order. */
export const FORMULAS = {
  A: {
    order: 0,
    of: (v) => (v.dim - 1) * v.G(0) + v.rr * v.G(1) + (v.dim === 2 ? 1 : 0) + ofSpheres(v, P),
    overlapping: (r, a) => (4 / 3 - 3 / 8 * r / a) / a,
  },
  C: { order: 1, of: (v) => -v.G(1) + ofSpheres(v, P1), overlapping: (r, a) => r / a / (8 * a) },
  A1: { order: 1, of: ({ dim, G, rr }) => (dim + 1) * G(1) + rr * G(2) },
  L: { order: 1, of: ({ dim, G, rr }) => dim * G(1) + rr * G(2), isLaplacian: true },
  P: { order: 1, of: P },
  C1: { order: 2, of: ({ G }) => -G(2) },
  L1: { order: 2, of: ({ dim, G, rr }) => (dim + 2) * G(2) + rr * G(3), isLaplacian: true },
  P1: { order: 2, of: P1 },
  C2: { order: 3, of: ({ G }) => -G(3) },
} satisfies Record<string, Formula>;

export type FactorName = keyof typeof FORMULAS;

/** r^2k times a factor of order k, for the kernel itself. At r = 0 it is what a point gives itself. */
export function exactFactor(kernel: KernelFacts, name: FactorName): (r: number, isInCore?: boolean) => number {
  const { dim, stokesletOf, coreRadius = 0 } = kernel;
  const { of, isLaplacian, overlapping }: Formula = FORMULAS[name];
  const a = coreRadius / 2;

  return (r, isInCore = r < coreRadius) => {
    if (isInCore) return overlapping!(r, a);
    if (isLaplacian || r === 0) return 0;
    return of({ dim, G: (k) => scaledRadialFactor(stokesletOf!, k, r), rr: 1, aa: (a / r) ** 2 });
  };
}

/** A factor of the mollified kernel, as a function of x = r/r_l. It is zero where the kernel is not split. */
export function mollifiedFactor({ kernel, radius, underlying }: Scale, name: FactorName): (x: number) => number {
  if (!underlying) return () => 0;
  const { dim, coreRadius = 0 } = kernel;
  const aa = (coreRadius / 2 / radius) ** 2;

  return (x) => {
    const G = (k: number): number => underlying.innerFactor(k).at(x) + (k === 0 ? underlying.base : 0);
    return FORMULAS[name].of({ dim, G, rr: x * x, aa });
  };
}

/** A factor of the residual kernel, as the near field tabulates it. */
export function residualFactor(name: FactorName): Factor {
  const { order } = FORMULAS[name];
  return {
    order,
    on(scale, { isInCore } = { isInCore: false }) {
      const exact = exactFactor(scale.kernel, name);
      const mollified = mollifiedFactor(scale, name);
      return (x) => {
        // Dividing step by step keeps a power of a tiny x from underflowing.
        let value = exact(x * scale.radius, isInCore);
        for (let k = 0; k < order && value !== 0; k++) value /= x * x;
        return value - mollified(x);
      };
    },
  };
}
