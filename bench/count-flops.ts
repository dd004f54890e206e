/** Prints the seconds that each phase of one sum takes, or its flops. */
import process from "node:process";
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import { countFlops } from "../experiments/support/flops.ts";
import { timed } from "../experiments/support/measure.ts";
import { createPlan, laplace, type PlanStats } from "../mod.ts";

const [mode, ...numbers] = process.argv.slice(2);
const [eps, count = 1e6] = numbers.map(Number);
const charges = randomCharges(count);
const options = { kernel: laplace({ dim: 3 }), sources: cloud("uniform", 3, count), eps, threads: 1 };

function sum(): PlanStats["seconds"] {
  using plan = createPlan(options);
  plan.apply(charges);
  return plan.stats.seconds;
}

if (mode === "time") {
  const [[seconds, total]] = [timed(sum), timed(sum)].sort(([, a], [, b]) => a - b);
  console.log(JSON.stringify({ ...seconds, total }));
} else {
  const flops: number[] = [];
  countFlops((ofJob) => flops.push(ofJob));
  sum();
  // The jobs before these sort the points, and sum the sample.
  const [near, upward, planeWaves, downward] = flops.slice(-4);
  console.log(JSON.stringify({ near, upward, planeWaves, downward }));
}
