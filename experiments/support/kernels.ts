/** A kernel of every kind, sized for the unit box. */
import {
  type Dimension,
  gaussian,
  inverseMultiquadric,
  inverseQuadratic,
  type Kernel,
  laplace,
  matern,
  power,
  radialKernel,
  sqrtLaplace,
  yukawa,
} from "../../mod.ts";

export const KERNELS = {
  laplace: (dim) => laplace({ dim }),
  yukawa: (dim) => yukawa({ dim, lambda: 6 }),
  sqrtLaplace: (dim) => sqrtLaplace({ dim }),
  "power 0.5": (dim) => power({ dim, alpha: 0.5 }),
  "power 6": (dim) => power({ dim, alpha: 6 }),
  inverseMultiquadric: (dim) => inverseMultiquadric({ dim, a: 1e-3 }),
  inverseQuadratic: (dim) => inverseQuadratic({ dim, a: 1e-3 }),
  gaussian: (dim) => gaussian({ dim, length: 0.02 }),
  "matern 0.8": (dim) => matern({ dim, nu: 0.8, length: 0.1 }),
  "matern 2.5": (dim) => matern({ dim, nu: 2.5, length: 0.1 }),
  /** exp(−r)/√r, which no built-in kernel covers. */
  radialKernel: (dim) =>
    radialKernel({
      dim,
      value: (r) => Math.exp(-r) / Math.sqrt(r),
      derivative: (r) => -(1 + 0.5 / r) * Math.exp(-r) / Math.sqrt(r),
    }),
} satisfies Record<string, (dim: Dimension) => Kernel>;

export type KernelName = keyof typeof KERNELS;

export const KERNEL_NAMES = Object.keys(KERNELS) as KernelName[];

/** The kernels of the paper's §5. */
export const PAPER_KERNELS: readonly KernelName[] = ["laplace", "yukawa", "sqrtLaplace"];

/** 1e-2, 3e-3, 1e-3, …, 1e-12. */
export const HALF_DECADES: readonly number[] = Array.from({ length: 21 }, (_, i) => 10 ** (-2 - i / 2));
