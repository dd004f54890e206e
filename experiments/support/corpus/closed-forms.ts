/** The corpus's kernels, each as the library makes it and as a closed form that shares no code with the library. */
import * as dmk from "../../../mod.ts";

export interface ClosedForm {
  readonly kernel: dmk.Kernel;
  /** K(0), if it is finite. A coincident pair otherwise adds nothing. */
  readonly atZero?: number;
  /** Writes F_k = (r⁻¹ d/dr)^k K at r > 0, for k = 0 and 1, and up to 3 if the kernel has dipoles and Hessians. */
  factors(r: number, F: Float64Array): void;
}

function powerFactors(alpha: number): ClosedForm["factors"] {
  return (r, F) => {
    const inverseSquare = 1 / (r * r);
    F[0] = alpha === 1 ? 1 / r : alpha === 2 ? inverseSquare : r ** -alpha;
    for (let k = 0; k < 3; k++) F[k + 1] = -(alpha + 2 * k) * F[k] * inverseSquare;
  };
}

export function laplace(dim: dmk.Dimension): ClosedForm {
  if (dim === 3) return { kernel: dmk.laplace({ dim }), factors: powerFactors(1) };
  return {
    kernel: dmk.laplace({ dim }),
    factors(r, F) {
      F[0] = Math.log(r);
      F[1] = 1 / (r * r);
      F[2] = -2 * F[1] * F[1];
      F[3] = -4 * F[2] * F[1];
    },
  };
}

export function power(dim: dmk.Dimension, alpha: number): ClosedForm {
  return { kernel: dmk.power({ dim, alpha }), factors: powerFactors(alpha) };
}

export function yukawa3d(lambda: number): ClosedForm {
  return {
    kernel: dmk.yukawa({ dim: 3, lambda }),
    factors(r, F) {
      const z = lambda * r;
      const square = r * r;
      F[0] = Math.exp(-z) / r;
      F[1] = -F[0] * (1 + z) / square;
      F[2] = F[0] * (3 + z * (3 + z)) / square / square;
      F[3] = -F[0] * (15 + z * (15 + z * (6 + z))) / square / square / square;
    },
  };
}

/** Plummer's softened 1/r. */
export function plummer(dim: dmk.Dimension, a: number): ClosedForm {
  return {
    kernel: dmk.inverseMultiquadric({ dim, a }),
    atZero: 1 / a,
    factors(r, F) {
      F[0] = 1 / Math.sqrt(r * r + a * a);
      F[1] = -F[0] * F[0] * F[0];
    },
  };
}

export function gaussian(dim: dmk.Dimension, length: number): ClosedForm {
  return {
    kernel: dmk.gaussian({ dim, length }),
    atZero: 1,
    factors(r, F) {
      F[0] = Math.exp(-(r / length) * (r / length));
      F[1] = -2 * F[0] / (length * length);
    },
  };
}

/** The Matérn kernel with ν = 3/2. */
export function matern(dim: dmk.Dimension, length: number): ClosedForm {
  const rate = Math.sqrt(3) / length;
  return {
    kernel: dmk.matern({ dim, nu: 1.5, length }),
    atZero: 1,
    factors(r, F) {
      const decay = Math.exp(-rate * r);
      F[0] = (1 + rate * r) * decay;
      F[1] = -rate * rate * decay;
    },
  };
}
