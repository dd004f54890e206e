/**
 * A smooth kernel, W_0 or a D_l, as the sum Σ w_m exp(i k_m·x) over the cube of modes m ∈ [−n_f, n_f]^d (§3.2), with the
 * three operators that act on its expansions (§3.3). Lengths are in sides of a box.
 */
import { dot, memoize, range } from "../../math/arrays.ts";
import { applyAlongLastAxis, type Matrix, separableCost, tabulateGrid, transposed } from "../../math/tensor.ts";
import type { SmoothTerm } from "../../splitting/telescope.ts";
import type { Box } from "./boxes.ts";
import { type ChebyshevGrid, product } from "./proxies.ts";

/** The real and imaginary parts of an array or a matrix. */
export interface Complex<T> {
  readonly re: T;
  readonly im: T;
}

/** An outgoing expansion Φ or an incoming one Ψ: a coefficient for each mode, with the last axis fastest. */
export type Expansion = Complex<Float64Array>;

/** Applies a complex matrix along every axis of a complex array. */
function applyOnEachAxis(dim: number, matrix: Complex<Matrix>, array: Expansion): Expansion {
  let { re, im } = array;
  for (let axis = 0; axis < dim; axis++) {
    const imIm = applyAlongLastAxis(matrix.im, im);
    const imRe = applyAlongLastAxis(matrix.im, re);
    re = applyAlongLastAxis(matrix.re, re);
    im = applyAlongLastAxis(matrix.re, im);
    for (let k = 0; k < re.length; k++) {
      re[k] -= imIm[k];
      im[k] += imRe[k];
    }
  }
  return { re, im };
}

export class PlaneWaves {
  readonly #grid: ChebyshevGrid;
  /** w_m. */
  readonly #weights: Float64Array;
  /** T_prox2pw and T_pw2poly, along one axis. */
  readonly #toWaves: Complex<Matrix>;
  readonly #toLocal: Complex<Matrix>;
  /** T_pwshift, exp(i k_m·offset), for an offset between centres that is written as in "1,0,-1". */
  readonly #shift: (offset: string) => Expansion;

  /** `modes` is N_1 = 2 n_f + 1. */
  constructor(kernel: SmoothTerm, modes: number, grid: ChebyshevGrid) {
    const { dim, nodes, toCoefficients } = grid;
    this.#grid = grid;

    // The spacing is h = 2π/3 for D_l. The paper prints twice that, which would put images of D_l among the colleagues.
    const h = 2 * Math.PI / kernel.period;
    const numbers = range(modes).map((i) => i - (modes - 1) / 2);
    const overModes = (f: (m: number[]) => number): Float64Array =>
      tabulateGrid(range(dim).fill(modes), (index) => f(index.map((i) => numbers[i])));

    // The trapezoidal rule on the Fourier integral. The mode m = 0 also carries the kernel's constant.
    const weightOf = memoize((square: number) => {
      const k = h * Math.sqrt(square);
      const transform = k <= kernel.band ? kernel.transform(k) : 0;
      return (h / (2 * Math.PI)) ** dim * transform + (square === 0 ? kernel.constant : 0);
    });
    this.#weights = overModes((m) => weightOf(dot(m, m)));

    // The nodes lie at r/2 from the centre.
    const atNodes = (wave: (phase: number) => number): Matrix =>
      numbers.map((m) => Float64Array.from(nodes, (r) => wave(h * m * r / 2)));
    this.#toWaves = { re: atNodes(Math.cos), im: atNodes((phase) => -Math.sin(phase)) };
    this.#toLocal = {
      re: product(toCoefficients, transposed(atNodes(Math.cos))),
      im: product(toCoefficients, transposed(atNodes(Math.sin))),
    };

    this.#shift = memoize((offset) => {
      const steps = offset.split(",").map(Number);
      const phases = overModes((m) => h * dot(m, steps));
      return { re: phases.map(Math.cos), im: phases.map(Math.sin) };
    });
  }

  /** Φ_m = Σ_j exp(−i k_m·(r_j − c)) ρ̃_j. */
  outgoing(proxyCharges: Float64Array): Expansion {
    const { dim, counts } = this.#grid;
    counts.proxyToPlaneWaves += separableCost(range(dim).map(() => this.#toWaves.re));
    return applyOnEachAxis(dim, this.#toWaves, { re: proxyCharges, im: new Float64Array(proxyCharges.length) });
  }

  /** Ψ_m(B) = w_m Σ_S exp(i k_m·(c(B) − c(S))) Φ_m(S), over those colleagues S that have an outgoing expansion. */
  incoming(box: Box, outgoing: ReadonlyMap<Box, Expansion>): Expansion {
    const w = this.#weights;
    const sum = { re: new Float64Array(w.length), im: new Float64Array(w.length) };
    for (const colleague of box.colleagues) {
      const phi = outgoing.get(colleague);
      if (!phi) continue;

      const shift = this.#shift(box.centre.map((x, axis) => (x - colleague.centre[axis]) / box.side).join());
      for (let m = 0; m < w.length; m++) {
        sum.re[m] += w[m] * (shift.re[m] * phi.re[m] - shift.im[m] * phi.im[m]);
        sum.im[m] += w[m] * (shift.re[m] * phi.im[m] + shift.im[m] * phi.re[m]);
      }
      this.#grid.counts.planeWaveShifts += w.length;
    }
    return sum;
  }

  /** Λ: the Chebyshev coefficients of Σ_m exp(i k_m·(x − c)) Ψ_m. The charges are real, so that sum is too. */
  local(incoming: Expansion): Float64Array {
    const { dim, counts } = this.#grid;
    counts.planeWavesToLocal += separableCost(range(dim).map(() => this.#toLocal.re));
    return applyOnEachAxis(dim, this.#toLocal, incoming).re;
  }
}
