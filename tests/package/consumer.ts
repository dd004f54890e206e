/** A user's program, compiled by tsc against the installed package, and then run on each runtime. */
import { createPlan, directSum, ewaldSum, laplace, type PlanStats, resolveDensity, volumePotential } from "dmk-ts";

const kernel = laplace({ dim: 3 });
const count = 60_000;
const sources = new Float64Array(3 * count).map((_, k) => Math.sin(k * k));
const charges = new Float64Array(count).fill(1);

const plan = createPlan({ kernel, sources, threads: 2 });
const { potential } = plan.apply(charges);
const stats: PlanStats = plan.stats;
plan.dispose();
const [exact] = directSum({ kernel, sources, charges, targets: sources.subarray(0, 3) }).potential;
if (stats.threads !== 2 || Math.abs(potential[0] / exact - 1) > 1e-6) {
  throw new Error(`${potential[0]} on ${stats.threads} threads is not ${exact}`);
}

// This is the one function that needs fft.js.
const [ofPair] = ewaldSum({ kernel, sources: [0, 0, 0, 2, 0, 0], charges: [1, 4] }).potential;
if (Math.abs(ofPair - 2) > 1e-5) throw new Error(`Ewald's potential is ${ofPair}`);

const density = resolveDensity({ density: () => 1, box: { center: [0, 0, 0], side: 1 }, eps: 1e-3 });
const [centre] = volumePotential({ kernel, density, eps: 1e-3 }).evaluate([0, 0, 0]);
if (Math.abs(centre - 2.38007736) > 1e-3) throw new Error(`the cube's potential is ${centre}`);

export function misuse(): void {
  // @ts-expect-error The types must know the dimensions.
  laplace({ dim: 4 });
}
