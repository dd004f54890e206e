/** Helmholtz's sum, from the closed forms of its kernels. It uses none of the library. */
import type { HelmholtzSumOptions } from "../../../mod.ts";
import { lengthOf, numbersOf, type PartSum, sumAt, type TargetField } from "./pair-sums.ts";

type Complex = [real: number, imaginary: number];

const times = (x: Complex, y: Complex): Complex => [x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]];
const scaled = (factor: number, x: Complex): Complex => [factor * x[0], factor * x[1]];
const plus = (x: Complex, y: Complex): Complex => [x[0] + y[0], x[1] + y[1]];

const EULER = 0.5772156649015329;

/** K = (iπ/2) H_0(z) and dK/dz, by their power series. */
function hankelBySeries(z: number): [Complex, Complex] {
  let value: Complex = [0, 0];
  let slope: Complex = [0, 0];
  let term = 1;
  let logarithm = -Math.log(z / 2) - EULER;
  for (let m = 0; m < 16; m++) {
    value = plus(value, scaled(term, [logarithm, Math.PI / 2]));
    slope = plus(slope, scaled(term / z, [2 * m * logarithm - 1, m * Math.PI]));
    term *= -z * z / (4 * (m + 1) * (m + 1));
    logarithm += 1 / (m + 1);
  }
  return [value, slope];
}

const STEP = 0.2;
const SQUARES = Array.from({ length: 32 }, (_, n) => (STEP * (n + 1)) ** 2);
const WEIGHTS = SQUARES.map((square) => STEP * Math.exp(-square));

/** The same from K = √(2/z) exp(i(z + π/4)) ∫₀^∞ exp(−s²) (1 + i s²/2z)^(−½) ds, by the trapezoidal rule. */
function hankelByIntegral(z: number): [Complex, Complex] {
  const ofValue: Complex = [STEP / 2, 0];
  const ofSlope: Complex = [0, 0];
  for (let n = 0; n < SQUARES.length; n++) {
    const square = SQUARES[n];
    const y = square / (2 * z);
    const modulus = Math.sqrt(1 + y * y);
    const real = Math.sqrt((modulus + 1) / 2);
    const weight = WEIGHTS[n];
    ofValue[0] += weight * real / modulus;
    ofValue[1] -= weight * y / (2 * real) / modulus;
    // H_1 has the root itself, and 2s² times the weight.
    ofSlope[0] += 2 * square * weight * real;
    ofSlope[1] += 2 * square * weight * y / (2 * real);
  }
  const wave = scaled(1 / Math.sqrt(z), times([Math.cos(z), Math.sin(z)], [1, 1]));
  return [times(wave, ofValue), times(times(wave, [0, 1]), ofSlope)];
}

/** K, K′ and K″ at r. */
function derivativesAt(dim: number, kappa: number, r: number): Complex[] {
  const z = kappa * r;
  const wave: Complex = [Math.cos(z), Math.sin(z)];
  const inPlane = dim === 2 ? (z < 2 ? hankelBySeries : hankelByIntegral)(z) : undefined;
  const value = inPlane ? inPlane[0] : scaled(1 / r, wave);
  const slope = inPlane ? scaled(kappa, inPlane[1]) : times(value, [-1 / r, kappa]);
  return [value, slope, plus(scaled(-kappa * kappa, value), scaled((1 - dim) / r, slope))];
}

function addComplex(sum: PartSum, component: number, term: Complex): void {
  sum.add(2 * component, term[0]);
  sum.add(2 * component + 1, term[1]);
}

export function waveAt(options: HelmholtzSumOptions, target: number): TargetField {
  const { dim, wavenumber, charges, dipoles } = options;
  const parts = options.gradient ? ["potential", "gradient"] : ["potential"];

  return sumAt(options, parts, ({ potential, gradient }, j, d, r) => {
    if (r === 0) return;
    const K = derivativesAt(dim, wavenumber, r);
    function allowFor(strength: number[], order: number): void {
      const size = lengthOf(strength) * Math.max(1, wavenumber * r / 20);
      potential.allowFor(size * lengthOf(K[order]), order);
      gradient?.allowFor(size * lengthOf(K[order + 1]), order + 1);
    }

    if (charges) {
      const q = numbersOf(charges, 2, j) as Complex;
      addComplex(potential, 0, times(K[0], q));
      for (let a = 0; gradient && a < dim; a++) addComplex(gradient, a, scaled(d[a] / r, times(K[1], q)));
      allowFor(q, 0);
    }
    if (dipoles) {
      const v = (a: number): Complex => numbersOf(dipoles, 2, dim * j + a) as Complex;
      let along: Complex = [0, 0];
      for (let a = 0; a < dim; a++) along = plus(along, scaled(-d[a] / r, v(a)));
      addComplex(potential, 0, times(K[1], along));

      const radial = times(plus(K[2], scaled(-1 / r, K[1])), along);
      for (let a = 0; gradient && a < dim; a++) {
        addComplex(gradient, a, plus(scaled(d[a] / r, radial), scaled(-1 / r, times(K[1], v(a)))));
      }
      allowFor(numbersOf(dipoles, 2 * dim, j), 1);
    }
  }, target);
}
