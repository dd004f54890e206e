/** What the library knows of a radial kernel K(r). Each family has its own file beside this one. */
import { checkChoice, checkOptions, show } from "../arguments.ts";
import { gaussRule, integrate } from "../math/quadrature.ts";

/** The dimension of space. */
export type Dimension = 2 | 3;

/** A radial kernel, as made by `laplace` and its kin. */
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
  /** r^2k (r⁻¹ d/dr)^k K, for k from 1 to 3. Dipoles and Hessians need it. */
  readonly factor?: (k: number, r: number) => number;
  /** α, where K = r^−α. */
  readonly exponent?: number;
  /** λ and the sign, where K is ±2π or 4π times the Green's function of −Δ + λ². */
  readonly greens?: { readonly lambda: number; readonly sign: 1 | -1 };
  /** t s(t), where K(r) = ∫ s(t) exp(−r²t²) dt up to a constant (appendix A.4). */
  readonly gaussianWeight?: (t: number) => number;
  /** The width in log t of that weight's sharpest feature, where the weight dies away fast at small t. */
  readonly weightWidth?: number;
  /** t, where K is itself the Gaussian exp(−r²t²). */
  readonly gaussianRate?: number;
  /** The least eps that `derivative` can support, where it is not exact. */
  readonly gradientLimit?: number;
}

const defined = new WeakSet<object>();

export function defineKernel(facts: KernelFacts): Kernel {
  defined.add(Object.freeze(facts));
  return facts;
}

/** The facts of a kernel that a caller passed. */
export function checkKernel(kernel: unknown): KernelFacts {
  if (defined.has(kernel as object)) return kernel as KernelFacts;
  throw new TypeError(`kernel must come from a call such as laplace({ dim: 3 }), but is ${show(kernel)}`);
}

/** Checks the options of a kernel's constructor, and returns its `name` and `dim`. */
export function identify(
  family: string,
  options: { dim: Dimension },
  parameters: readonly string[] = [],
): Pick<Kernel, "name" | "dim"> {
  checkOptions(family, options, ["dim", ...parameters]);
  const given = Object.entries(options).filter(([, value]) => typeof value === "number");
  const name = `${family}({ ${given.map(([key, value]) => `${key}: ${value}`).join(", ")} })`;
  return { name, dim: checkChoice("dim", options.dim, [2, 3]) };
}

/**
 * Returns r ↦ K(r) − K(reference), free of cancellation. In a small box a flat kernel varies by less than its
 * own rounding error, and the gradient of a sum depends on that variation alone.
 */
export function changeFrom(kernel: Kernel, reference: number): (r: number) => number {
  const base = kernel.value(reference);
  const slopeInLog = (u: number): number => {
    const r = reference * Math.exp(u);
    return r * kernel.derivative(r);
  };
  const isFlat = [0.5, 2].every((x) => Math.abs(kernel.value(x * reference) - base) < Math.abs(base) / 4);
  return (r) => {
    const rise = (r === 0 ? (kernel as KernelFacts).atZero ?? NaN : kernel.value(r)) - base;
    if (!isFlat || !(Math.abs(rise) < Math.abs(base) / 8)) return rise;
    // Panels of unit width in log r. Below e⁻⁴⁰ of the reference, a slope adds nothing that can be seen.
    const end = Math.max(-40, Math.log(r / reference));
    const panels = Math.ceil(Math.abs(end));
    let sum = 0;
    for (let i = 0; i < panels; i++) {
      sum += integrate(slopeInLog, gaussRule(10, end * i / panels, end * (i + 1) / panels));
    }
    return sum;
  };
}
