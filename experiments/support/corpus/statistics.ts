/** Kernel methods: density estimates, and the weights and iterates of Gaussian-process regression. */
import { createPlan, type Dimension } from "../../../mod.ts";
import { type ClosedForm, gaussian, matern, plummer } from "./closed-forms.ts";
import { type Draw, type Generator, interleaved } from "./input.ts";

/** The most distinct points whose system is solved exactly. Any further points repeat them. */
const MOST_SITES = 700;

function covariance(dim: Dimension, length: number, draw: Draw): ClosedForm {
  return draw.oneOf(gaussian, matern, plummer)(dim, length);
}

function uniformPoints(dim: number, count: number, draw: Draw): Float64Array {
  return new Float64Array(dim * count).map(draw.uniform);
}

/** A smooth function with noise, at each point. */
function observations(dim: number, points: Float64Array, draw: Draw): Float64Array {
  const signal = (i: number): number => Math.sin(6 * points[dim * i]) * Math.cos(4 * points[dim * i + 1]);
  return interleaved(1, points.length / dim, (i) => [signal(i) + 0.03 * draw.normal()]);
}

function inner(a: Float64Array, b: Float64Array, length = a.length): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

/** Solves (K + nugget K(0) I) w = b, by Cholesky's factorisation. */
export function solveWeights(form: ClosedForm, points: Float64Array, nugget: number, b: Float64Array): Float64Array {
  const { dim } = form.kernel;
  const F = new Float64Array(4);
  const rows = Array.from(b, (_, i) => new Float64Array(i + 1));
  rows.forEach((row, i) => {
    for (let j = 0; j < i; j++) {
      let square = 0;
      for (let axis = 0; axis < dim; axis++) square += (points[dim * i + axis] - points[dim * j + axis]) ** 2;
      form.factors(Math.sqrt(square), F);
      row[j] = (F[0] - inner(row, rows[j], j)) / rows[j][j];
    }
    row[i] = Math.sqrt((1 + nugget) * form.atZero! - inner(row, row, i));
  });

  const w = b.slice();
  rows.forEach((row, i) => w[i] = (w[i] - inner(row, w, i)) / row[i]);
  for (let i = w.length - 1; i >= 0; i--) {
    w[i] /= rows[i][i];
    for (let j = 0; j < i; j++) w[j] -= rows[i][j] * w[i];
  }
  return w;
}

/** Samples of a mixture of three normal distributions, sometimes rounded so that they repeat. */
export const densityEstimate: Generator = (count, draw) => {
  const dim = draw.oneOf(2, 3);
  const centres = [0.15, 0.05, 0.01].map((width) => ({ width, at: Array.from(uniformPoints(dim, 1, draw)) }));
  const samples = interleaved(dim, count, () => {
    const { at, width } = draw.oneOf(...centres);
    return at.map((x) => x + width * draw.normal());
  });
  return {
    form: draw.oneOf(gaussian, gaussian, matern)(dim, draw.logBetween(0.005, 0.2)),
    sources: draw.chance(0.3) ? samples.map((x) => Math.round(100 * x) / 100) : samples,
    charges: new Float64Array(count).fill(1 / count),
    targets: draw.chance(0.5) ? uniformPoints(dim, count, draw) : undefined,
    gradient: draw.chance(0.25),
  };
};

/** The weights of a regression, which are huge and cancel. Replicates of a site share its weight. */
export const solvedWeights: Generator = (count, draw) => {
  const dim = draw.oneOf(2, 3);
  const form = covariance(dim, draw.logBetween(0.05, 0.5), draw);
  const siteCount = Math.min(count, MOST_SITES);
  const sites = uniformPoints(dim, siteCount, draw);
  const weights = solveWeights(form, sites, draw.logBetween(1e-7, 1e-2), observations(dim, sites, draw));
  const replicates = Math.round(count / siteCount);
  return {
    form,
    sources: new Float64Array(replicates * sites.length).map((_, k) => sites[k % sites.length]),
    charges: new Float64Array(replicates * siteCount).map((_, j) => weights[j % siteCount] / replicates),
    targets: draw.chance(0.6) ? uniformPoints(dim, count, draw) : undefined,
    gradient: draw.chance(0.2),
  };
};

/** A search direction of conjugate gradients on K + I/100. The library makes this input, but has no part in judging it. */
export const krylovIterate: Generator = (count, draw) => {
  const dim = draw.oneOf(2, 3);
  const form = covariance(dim, draw.logBetween(0.02, 0.3), draw);
  const sources = uniformPoints(dim, count, draw);
  using plan = createPlan({ kernel: form.kernel, sources, eps: 1e-3, threads: 1 });

  let residual = observations(dim, sources, draw);
  let direction = residual;
  for (let steps = draw.oneOf(1, 3, 10); steps > 0; steps--) {
    const product = plan.apply(direction).potential.map((u, i) => u + form.atZero! / 100 * direction[i]);
    const before = inner(residual, residual);
    const step = before / inner(direction, product);
    residual = residual.map((r, i) => r - step * product[i]);
    const kept = inner(residual, residual) / before;
    direction = direction.map((p, i) => residual[i] + kept * p);
  }
  return { form, sources, charges: direction };
};
