/** The page's script: it runs sums, and posts what happened to its server. */
import { Executor } from "../../core/simd/executor.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { referenceFor } from "../../experiments/support/measure.ts";
import { createPlan, laplace, resolveDensity, startThreads, volumePotential } from "../../mod.ts";
import { RESTRICTIONS } from "../simd/restrictions.ts";

const query = new URLSearchParams(location.search);
RESTRICTIONS[query.get("restriction")]();

async function report() {
  const ready = query.get("startsThreads") === "true" ? await startThreads(2) : null;
  const kernel = laplace({ dim: 3 });
  const sources = cloud("sphere", 3, 60_000);
  const charges = randomCharges(60_000);

  // Progress is reported once for each task that this thread does, so tasks that are missing went to a worker.
  let tasks = 0;
  let mine = 0;
  const { run } = Executor.prototype;
  Executor.prototype.run = function (job, onProgress) {
    tasks += job.count;
    run.call(this, job, (fraction) => {
      mine++;
      onProgress?.(fraction);
    });
  };
  const plan = createPlan({ kernel, sources, threads: 2 });
  const result = plan.apply(charges);
  const workersHelped = mine < tasks;
  plan.dispose();

  const density = resolveDensity({ density: () => 1, box: { center: [0, 0, 0], side: 1 } });
  return {
    isolated: crossOriginIsolated,
    ready,
    threads: plan.stats.threads,
    workersHelped,
    error: referenceFor({ kernel, sources, charges }, 50)(result).potential,
    checksum: result.potential.reduce((a, b) => a + b),
    centre: volumePotential({ kernel, density }).evaluate([0, 0, 0])[0],
  };
}

const outcome = await report().catch((error) => ({ failure: String(error.stack) }));
await fetch("/report", { method: "POST", body: JSON.stringify(outcome) });
