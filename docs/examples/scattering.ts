/** A plane wave exp(iκz) meets a sound-soft unit sphere. For κ = 4, Mie's series gives a cross section of 8.436. */
import { createHelmholtzPlan } from "../../mod.ts";

type Complex = [real: number, imaginary: number];

const NODES = 1000;
const wavenumber = 4;
const sources = new Float64Array(3 * NODES);
const incident = new Float64Array(2 * NODES);
for (let i = 0; i < NODES; i++) {
  const z = 1 - (2 * i + 1) / NODES;
  const angle = Math.PI * (3 - Math.sqrt(5)) * i;
  sources.set([Math.sqrt(1 - z * z) * Math.cos(angle), Math.sqrt(1 - z * z) * Math.sin(angle), z], 3 * i);
  incident.set([Math.cos(wavenumber * z), Math.sin(wavenumber * z)], 2 * i);
}

/** x + c y, for complex vectors. */
function plusTimes(x: Float64Array, [re, im]: Complex, y: Float64Array): Float64Array {
  return x.map((value, k) => value + re * y[k] + (k % 2 ? im * y[k - 1] : -im * y[k + 1]));
}

/** Σ x y, with no conjugate. */
function product(x: Float64Array, y: Float64Array): Complex {
  const sum: Complex = [0, 0];
  for (let k = 0; k < x.length; k += 2) {
    sum[0] += x[k] * y[k] - x[k + 1] * y[k + 1];
    sum[1] += x[k] * y[k + 1] + x[k + 1] * y[k];
  }
  return sum;
}

const quotient = (
  [a, b]: Complex,
  [c, d]: Complex,
): Complex => [(a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)];

// The scattered wave is that of a charge at each node. A sum leaves out a node's own charge, so its patch is added.
using plan = createHelmholtzPlan({ dim: 3, wavenumber, sources, linear: true });
const ownPatch: Complex = [3.92 / Math.sqrt(4 * Math.PI / NODES), wavenumber];
const waveOf = (charges: Float64Array): Float64Array => plusTimes(plan.apply(charges).potential, ownPatch, charges);

// It must cancel the incident wave on the surface. The matrix is complex and symmetric, which suits conjugate gradients
// with that product.
let charges: Float64Array = incident.map(() => 0);
let residual: Float64Array = incident.map((u) => -u);
let direction = residual;
while (Math.hypot(...residual) > 1e-4 * Math.sqrt(NODES)) {
  const response = waveOf(direction);
  const before = product(residual, residual);
  const [re, im] = quotient(before, product(direction, response));
  charges = plusTimes(charges, [re, im], direction);
  residual = plusTimes(residual, [-re, -im], response);
  direction = plusTimes(residual, quotient(product(residual, residual), before), direction);
}

// By the optical theorem, the cross section follows from the amplitude straight ahead.
const [, ahead] = product(charges, incident.map((u, k) => k % 2 ? -u : u));
console.log(`cross section: ${(4 * Math.PI / wavenumber * ahead).toFixed(3)}`);
