/** Kernel ridge regression: solve (K + σ²I) w = y by conjugate gradients on a linear plan, and predict. */
import { createPlan, dmkSum, matern } from "../../mod.ts";

const COUNT = 10_000;
const NOISE = 0.5;
const truth = (x: number, y: number): number => Math.sin(6 * x) * Math.cos(4 * y);
const points = new Float64Array(2 * COUNT).map((_, k) => (k % 2 ? 0.5698402910 : 0.7548776662) * (k >> 1) % 1);
const observed = new Float64Array(COUNT).map((_, i) =>
  truth(points[2 * i], points[2 * i + 1]) + NOISE * Math.sin(i * i)
);
const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

const kernel = matern({ dim: 2, nu: 1.5, length: 0.2 });
using plan = createPlan({ kernel, sources: points, eps: 1e-6, linear: true });

let weights = new Float64Array(COUNT);
let residual = observed;
let direction = observed;
let steps = 0;
while (dot(residual, residual) > 1e-4 * dot(observed, observed)) {
  const product = plan.apply(direction).potential.map((u, i) => u + NOISE ** 2 * direction[i]);
  const before = dot(residual, residual);
  const length = before / dot(direction, product);
  weights = weights.map((w, i) => w + length * direction[i]);
  residual = residual.map((r, i) => r - length * product[i]);
  const turn = dot(residual, residual) / before;
  direction = direction.map((d, i) => residual[i] + turn * d);
  steps++;
}

const [predicted] = dmkSum({ kernel, sources: points, charges: weights, targets: [0.3, 0.1] }).potential;
console.log(`steps: ${steps}\npredicted: ${predicted.toFixed(3)}\ntruth: ${truth(0.3, 0.1).toFixed(3)}`);
