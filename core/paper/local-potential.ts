/**
 * The near field of one leaf for a continuous density, as §3.6.2 has it: the residual erfc(r/σ)/r as a sum of Gaussians
 * down to a distance ε_0, and an asymptotic term for what is left inside that. The leaf is the unit cube about the
 * origin, and its 26 colleagues are leaves too.
 *
 * Arrays hold values at a box's q³ Legendre nodes, with the last axis fastest.
 */
import { range, tabulate } from "../math/arrays.ts";
import { erfc } from "../math/erfc.ts";
import { differentiationMatrix, lagrange } from "../math/lagrange.ts";
import { gaussRule, integrate, joinRules, type Rule } from "../math/quadrature.ts";
import { applySeparable, type Matrix, tabulateGrid } from "../math/tensor.ts";
import type { Gaussian } from "../splitting/sum-of-gaussians.ts";

/** The centres of a leaf's colleagues along an axis. */
const OFFSETS = [-1, 0, 1];

/**
 * The mean of ρ over a sphere is ρ + r²Δρ/6 + r⁴Δ²ρ/120 + …. These are its coefficients, times the sphere's 4π. The paper
 * prints π/6 for the last.
 */
const TAYLOR_COEFFICIENTS = [4 * Math.PI, 2 * Math.PI / 3, Math.PI / 30];

export interface LocalOptions {
  /** ρ, which must be smooth across the leaf's faces. */
  readonly density: (x: number, y: number, z: number) => number;
  /** q, the nodes along each axis of a box. */
  readonly order: number;
  readonly eps: number;
  /** ε_0, where the Gaussians give way to the asymptotic term. By default its eighth power is eps. */
  readonly switchRadius?: number;
  /** The coefficients of ρ, Δρ and Δ²ρ, for trying others than the right ones. */
  readonly coefficients?: readonly number[];
}

export interface LocalPotential {
  /** The leaf's nodes along one axis. */
  readonly nodes: readonly number[];
  readonly sigma: number;
  /** u^local at the leaf's nodes. */
  readonly values: Float64Array;
}

/** A rule of so many equal panels. */
function panels(count: number, from: number, to: number): Rule {
  const width = (to - from) / count;
  return joinRules(...tabulate(count, (i) => gaussRule(16, from + i * width, from + (i + 1) * width)));
}

/** R(r) = (2/√π) ∫ exp(−r²t²) dt, from 1/σ to 1/σ_min, by Gauss's rule in log t. */
function sumOfGaussians(sigma: number, leastSigma: number, eps: number): Gaussian[] {
  const count = Math.ceil(Math.log(1 / eps) * (1 + Math.log(sigma / leastSigma)) / 2);
  const { nodes, weights } = gaussRule(count, -Math.log(sigma), -Math.log(leastSigma));
  return nodes.map((u, i) => ({ rate: Math.exp(u), weight: 2 / Math.sqrt(Math.PI) * Math.exp(u) * weights[i] }));
}

/** The one-dimensional table of a Gaussian: from values at the nodes of the box at `offset`, to the leaf's nodes. */
function gaussianTable(nodes: readonly number[], rate: number, offset: number): Matrix {
  const rule = panels(Math.ceil(1 + rate / 2), -0.5, 0.5);
  return nodes.map((x) =>
    Float64Array.from(nodes, (node) => {
      return integrate((y) => Math.exp(-((rate * (x - offset - y)) ** 2)) * lagrange(nodes, node, y), rule);
    })
  );
}

/** Δ of the polynomial through the values. */
function laplacian(nodes: readonly number[], values: Float64Array): Float64Array {
  const derivative = differentiationMatrix(nodes);
  const identity = nodes.map((x) => Float64Array.from(nodes, (y) => x === y ? 1 : 0));
  const [xx, yy, zz] = tabulate(3, (axis) => {
    const matrices = tabulate(3, (other) => other === axis ? derivative : identity);
    return applySeparable(matrices, applySeparable(matrices, values));
  });
  return xx.map((value, k) => value + yy[k] + zz[k]);
}

function addMultiple(sum: Float64Array, factor: number, values: Float64Array): void {
  for (let k = 0; k < sum.length; k++) sum[k] += factor * values[k];
}

/** u^local = ∫ R(|x − y|) ρ(y) dy at the leaf's nodes. */
export function localPotential(options: LocalOptions): LocalPotential {
  const { density, order, eps, switchRadius = eps ** (1 / 8), coefficients = TAYLOR_COEFFICIENTS } = options;
  const sigma = 1 / Math.sqrt(Math.log(1 / eps));
  const gaussians = sumOfGaussians(sigma, sigma * switchRadius, eps);
  const { nodes } = gaussRule(order, -0.5, 0.5);
  const densityIn = ([x, y, z]: readonly number[]): Float64Array =>
    tabulateGrid([order, order, order], ([i, j, k]) => density(x + nodes[i], y + nodes[j], z + nodes[k]));
  const values = new Float64Array(order ** 3);

  // u_1^local: each Gaussian from each colleague, by separation of variables.
  const tables = gaussians.map(({ rate }) => OFFSETS.map((offset) => gaussianTable(nodes, rate, offset)));
  for (const centre of OFFSETS.flatMap((x) => OFFSETS.flatMap((y) => OFFSETS.map((z) => [x, y, z])))) {
    const rho = densityIn(centre);
    gaussians.forEach(({ weight }, i) => {
      addMultiple(values, weight, applySeparable(centre.map((offset) => tables[i][offset + 1]), rho));
    });
  }

  // u^asymp: what the Gaussians miss of R inside the ball of radius ε_0, against ρ's Taylor series.
  const missed = (r: number): number =>
    gaussians.reduce((rest, { weight, rate }) => rest - weight * Math.exp(-((rate * r) ** 2)), erfc(r / sigma) / r);
  let power = densityIn([0, 0, 0]);
  for (const n of range(coefficients.length)) {
    const moment = integrate((r) => missed(r) * r ** (2 * n + 2), panels(4, 0, switchRadius));
    addMultiple(values, coefficients[n] * moment, power);
    power = laplacian(nodes, power);
  }
  return { nodes, sigma, values };
}
