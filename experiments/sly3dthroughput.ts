/** Figure sly3dthroughput (§5.1.2): throughput against eps for 1/r² and Yukawa in 3D. */
import { experiment } from "./support/harness.ts";
import { throughput } from "./support/timing.ts";

await experiment(
  "sly3dthroughput",
  () => throughput("Throughput for 1/r² and Yukawa (λ = 6) in 3D", 3, ["sqrtLaplace", "yukawa"], [2e5]),
);
