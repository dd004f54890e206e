/** What the library knows of a radial kernel K(r). Each family has its own file beside this one. */
import { checkChoice, checkOptions, show } from "../arguments.ts";
import { gaussRule, integrate } from "../math/quadrature.ts";

/** The dimension of space. */
export type Dimension = 2 | 3;

/** A radial kernel, as made by `laplace`, `yukawa` and the other kernel constructors. */
export interface Kernel {
  /** The call that made it, for messages. */
  readonly name: string;
  readonly dim: Dimension;
  /** K(r), for r > 0. */
  value(r: number): number;
  /** K′(r), for r > 0. */
  derivative(r: number): number;
}

/** A kernel with the facts from which `splitting/routes.ts` chooses how to split it. All are optional. */
export interface KernelFacts extends Kernel {
  /** K(0), where it is finite. */
  readonly atZero?: number;
  /** K″(0), where it is finite. */
  readonly curvature?: number;
  /** The scaled radial factor r^2k (r⁻¹ d/dr)^k K, for k from 1 to 3. Dipoles and Hessians need it. */
  readonly factor?: (k: number, r: number) => number;
  /** α, if K = r^−α. */
  readonly exponent?: number;
  /** Present if K is the Green's function of −Δ + λ², multiplied by `sign` and by 2π in 2D or 4π in 3D. */
  readonly greens?: { readonly lambda: number; readonly sign: 1 | -1 };
  /** t s(t), the weight per unit of log t, if K(r) = ∫ s(t) exp(−r²t²) dt up to a constant (appendix A.4). */
  readonly gaussianWeight?: (t: number) => number;
  /** The width in log t of that weight's sharpest feature. It is given only if the weight dies away fast at small t. */
  readonly weightWidth?: number;
  /** t, if K is itself the Gaussian exp(−r²t²). */
  readonly gaussianRate?: number;
  /** K̂(k) in any dimension, for k > 0. A kernel needs it, or `greens`, to be summed over a lattice. */
  readonly transform?: (k: number, dim: number) => number;
  /** If K decays exponentially, the distance beyond which it is below rounding. `transform` then holds at k = 0 too. */
  readonly reach?: number;
  /** G(r), with G′ = r K. The virial of a periodic sum needs it: see `antiderivative.ts`. */
  readonly antiderivative?: (r: number) => number;
  /** For such a G, the K that it comes from. */
  readonly integrand?: KernelFacts;
  /** For the trace of a Stokeslet, the Green's function G that it is built on: see `stokes.ts`. */
  readonly stokesletOf?: KernelFacts;
  /** The distance within which a pair has another formula, as spheres that overlap do. The near field must reach it. */
  readonly coreRadius?: number;
  /** κ, if K oscillates as exp(iκr) does. */
  readonly wavenumber?: number;
  /** If K is complex, its imaginary part, which is smooth. The other facts are then those of its real part. */
  readonly imaginary?: KernelFacts;
  /** The least eps that `derivative` can support, if it is not exact. */
  readonly gradientLimit?: number;
  /** Whether a value needs Bessel functions, and so takes some hundreds of nanoseconds. */
  readonly isCostly?: boolean;
  /** Whether `value` is the user's own, and so may have a kink or a jump. */
  readonly mayBeRough?: boolean;
  /** Whether `derivative` is the user's own, and so may contradict `value`. */
  readonly hasUserDerivative?: boolean;
}

/** Whether a kernel may be split at a radius: whether its residual would then hold all of its core. */
export function holdsCore({ coreRadius = 0 }: KernelFacts, radius: number): boolean {
  return radius >= coreRadius;
}

/** Every kernel that `defineKernel` has made, so that `checkKernel` can refuse any other object. */
const definedKernels = new WeakSet<object>();

/** Freezes the facts, and registers them as a kernel. */
export function defineKernel(facts: KernelFacts): Kernel {
  Object.freeze(facts);
  definedKernels.add(facts);
  return facts;
}

/** Checks that a caller's argument is a kernel, and returns its facts. */
export function checkKernel(kernel: unknown): KernelFacts {
  if (definedKernels.has(kernel as object)) return kernel as KernelFacts;
  throw new TypeError(`kernel must come from a call such as laplace({ dim: 3 }), but is ${show(kernel)}`);
}

/** Checks the options of a kernel's constructor, and returns its `name` and `dim`. */
export function identify(
  family: string,
  options: { dim: Dimension },
  parameters: readonly string[] = [],
): Pick<Kernel, "name" | "dim"> {
  checkOptions(family, options, ["dim", ...parameters]);

  const numericOptions = Object.entries(options)
    .filter(([, value]) => typeof value === "number")
    .map(([key, value]) => `${key}: ${value}`);
  return {
    name: `${family}({ ${numericOptions.join(", ")} })`,
    dim: checkChoice("dim", options.dim, [2, 3]),
  };
}

/** The least log(r/reference) that `changeFrom` integrates to. Closer to zero, the slope adds nothing visible. */
const LEAST_LOG_RATIO = -40;

/** The Gauss nodes on each panel of that integral. A panel is at most one unit wide in log r. */
const NODES_PER_PANEL = 10;

/**
 * Returns r ↦ K(r) − K(reference), free of cancellation. In a small box, a flat kernel varies by less than its own
 * rounding error, yet the gradient of a sum depends on that variation alone. So where subtraction would cancel, the
 * change is found by integrating K′.
 */
export function changeFrom(kernel: KernelFacts, reference: number): (r: number) => number {
  const base = kernel.value(reference);

  // A kernel counts as flat if it changes by less than a quarter over an octave to either side, and not by
  // coming round to the same phase.
  const mayBeFlat = (kernel.wavenumber ?? 0) * reference < 1;
  const isFlat = mayBeFlat && [0.5, 2].every((x) => Math.abs(kernel.value(x * reference) - base) < Math.abs(base) / 4);

  /** dK/du, where u = log(r/reference). */
  function slopeInLog(u: number): number {
    const r = reference * Math.exp(u);
    return r * kernel.derivative(r);
  }

  function integrateSlopeTo(r: number): number {
    const end = Math.max(LEAST_LOG_RATIO, Math.log(r / reference));
    const panels = Math.ceil(Math.abs(end));

    let sum = 0;
    for (let i = 0; i < panels; i++) {
      const rule = gaussRule(NODES_PER_PANEL, end * i / panels, end * (i + 1) / panels);
      sum += integrate(slopeInLog, rule);
    }
    return sum;
  }

  return (r) => {
    const value = r === 0 ? kernel.atZero ?? NaN : kernel.value(r);
    const difference = value - base;

    // A difference below an eighth of K has lost three bits or more.
    const hasCancelled = isFlat && Math.abs(difference) < Math.abs(base) / 8;
    return hasCancelled ? integrateSlopeTo(r) : difference;
  };
}
