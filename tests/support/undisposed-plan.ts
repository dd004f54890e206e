/** Uses two threads and never disposes of its plan. The process must end all the same. */
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { createPlan, laplace } from "../../mod.ts";

const plan = createPlan({ kernel: laplace({ dim: 3 }), sources: cloud("uniform", 3, 50_000), threads: 2 });
plan.apply(randomCharges(50_000));
console.log(`threads: ${plan.stats.threads}`);
