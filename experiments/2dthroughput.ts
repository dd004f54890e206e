/** Figure 2dthroughput (§5.1.3): throughput against eps for the three kernels in 2D. */
import { experiment } from "./support/harness.ts";
import { throughput } from "./support/timing.ts";

await experiment("2dthroughput", () =>
  throughput({
    title: "Throughput for log r, 1/r and Yukawa (λ = 6) in 2D",
    dim: 2,
    kernels: ["laplace", "sqrtLaplace", "yukawa"],
    quickSize: 5e5,
    sameRunsAs: ["2dtimingresults"],
  }));
