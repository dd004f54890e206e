/** Plans in loops: many vectors at once, steps of a simulation, and the memory over many updates. */
import process from "node:process";
import { range } from "../core/math/arrays.ts";
import { cloud, type Distribution, randomCharges, seededRandom } from "../experiments/support/clouds.ts";
import { inputOf } from "../experiments/support/corpus/corpus.ts";
import { optionsOf } from "../experiments/support/corpus/input.ts";
import { timed } from "../experiments/support/measure.ts";
import { startTable } from "../experiments/support/table.ts";
import { createPlan, laplace, type Plan } from "../mod.ts";

const VECTORS = 16;
const POINTS = 200_000;

/** The seconds for the vectors one by one and together, at the best of three turns each. */
function manyVectors(points: Distribution, eps: number, gradient: boolean): { alone: number; together: number } {
  using plan = createPlan({
    kernel: laplace({ dim: 3 }),
    sources: cloud(points, 3, POINTS),
    eps,
    gradient,
    threads: 1,
  });
  const vectors = range(VECTORS).map((i) => randomCharges(POINTS, "mixed", 10 + i));
  const turns = range(3).map(() => ({
    alone: timed(() => vectors.map((charges) => plan.apply(charges)))[1],
    together: timed(() => plan.applyMany(vectors))[1],
  }));
  return {
    alone: Math.min(...turns.map(({ alone }) => alone)),
    together: Math.min(...turns.map(({ together }) => together)),
  };
}

/** A plan for periodic water with forces, and a function that jostles the atoms and gives the times of one step. */
function water(atoms: number, eps: number): { plan: Plan; step(): { update: number; apply: number } } {
  const { charges, ...options } = optionsOf(inputOf("periodic water", atoms, 2));
  const plan = createPlan({ ...options, eps, gradient: true, threads: 1 });
  const random = seededRandom(1);
  const rest = Float64Array.from(options.sources);

  function step(): { update: number; apply: number } {
    const sources = rest.map((x) => x + 0.2 * (random() - 0.5));
    return { update: timed(() => plan.update({ sources }))[1], apply: timed(() => plan.apply(charges))[1] };
  }
  return { plan, step };
}

/** The mean milliseconds of 300 steps on 3,000 atoms, after 100 to warm up. */
function steps(eps: number): { update: number; apply: number } {
  const { plan, step } = water(3000, eps);
  const times = range(400).map(step).slice(100);
  plan.dispose();
  const mean = (part: "update" | "apply"): number =>
    1000 * times.reduce((sum, each) => sum + each[part], 0) / times.length;
  return { update: mean("update"), apply: mean("apply") };
}

/** The process's resident megabytes after each 2,000 of 10,000 steps. */
function memoryOverUpdates(): number[] {
  const { plan, step } = water(300, 1e-3);
  const megabytes = range(5).map(() => {
    for (let i = 0; i < 2000; i++) step();
    return Math.round(process.memoryUsage().rss / 1e6);
  });
  plan.dispose();
  return megabytes;
}

export function plansInLoops(): object {
  const printSteps = startTable({ "3,000 atoms": 0, "update ms": 0, "apply ms": 0, "share": 0 });
  const stepRows = [1e-3, 1e-4, 1e-6].map((eps) => {
    const { update, apply } = steps(eps);
    printSteps(eps.toExponential(), ...[update, apply, update / (update + apply)].map((x) => x.toFixed(2)));
    return { eps, update, apply };
  });

  const megabytes = memoryOverUpdates();
  console.log(`\nResident MB over 10,000 updates: ${megabytes.join(", ")}\n`);

  const printVectors = startTable({ [`${VECTORS} vectors`]: 24, "alone s": 0, "together s": 0, "ratio": 0 });
  const cases = [["uniform", 1e-6, false], ["sphere", 1e-6, false], ["uniform", 1e-3, false], [
    "uniform",
    1e-6,
    true,
  ]] as const;
  const vectorRows = cases.map(([points, eps, gradient]) => {
    const { alone, together } = manyVectors(points, eps, gradient);
    const name = `${points} ${eps.toExponential()}${gradient ? " +∇" : ""}`;
    printVectors(name, ...[alone, together, together / alone].map((x) => x.toFixed(2)));
    return { points, eps, gradient, alone, together };
  });
  return { steps: stepRows, megabytes, vectors: vectorRows };
}
