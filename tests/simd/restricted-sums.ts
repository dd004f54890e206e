/** Applies the restriction that the first argument names, runs the calls that the rest name, and prints JSON. */
import process from "node:process";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { referenceFor } from "../../experiments/support/measure.ts";
import { createPlan, laplace, resolveDensity, startThreads, volumePotential } from "../../mod.ts";
import { RESTRICTIONS } from "./restrictions.ts";

const kernel = laplace({ dim: 2 });

function sum(count, options = {}) {
  const sources = cloud("uniform", 2, count);
  const charges = randomCharges(count);
  using plan = createPlan({ kernel, sources, threads: 2, ...options });
  const result = plan.apply(charges);
  return {
    method: plan.stats.method,
    threads: plan.stats.threads,
    error: referenceFor({ kernel, sources, charges }, 20)(result).potential,
    checksum: result.potential.reduce((a, b) => a + b),
  };
}

function volume() {
  const box = { center: [0, 0], side: 1 };
  const density = resolveDensity({ density: (x, y) => Math.cos(120 * x) * Math.cos(120 * y), box });
  const potential = volumePotential({ kernel, density, threads: 2 });
  return { threads: potential.stats.threads, value: potential.evaluate([0.6, 0.1])[0] };
}

const CALLS = {
  ready: () => startThreads(2),
  small: () => sum(3000),
  tree: () => sum(3000, { leafSize: 50 }),
  medium: () => sum(80_000),
  large: () => sum(600_000),
  volume,
};

const [restriction, ...calls] = process.argv.slice(2);
RESTRICTIONS[restriction]();

const outcomes = {};
for (const name of calls) {
  try {
    outcomes[name] = await CALLS[name]();
  } catch (error) {
    outcomes[name] = String(error);
  }
}
console.log(JSON.stringify(outcomes));
