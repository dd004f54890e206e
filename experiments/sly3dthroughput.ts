/** Figure sly3dthroughput (§5.1.2): throughput against eps for 1/r² and Yukawa in 3D. */
import { experiment } from "./support/harness.ts";
import { throughput } from "./support/timing.ts";

await experiment("sly3dthroughput", () =>
  throughput({
    title: "Throughput for 1/r² and Yukawa (λ = 6) in 3D",
    dim: 3,
    kernels: ["sqrtLaplace", "yukawa"],
    quickSize: 2e5,
    sameRunsAs: ["sly3dtimingresults"],
  }));
