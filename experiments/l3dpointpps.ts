/** Figure l3dpointpps (§5.1.1): throughput against eps for 3D Laplace. */
import { experiment } from "./support/harness.ts";
import { throughput } from "./support/timing.ts";

await experiment("l3dpointpps", () =>
  throughput({
    title: "Throughput for 3D Laplace",
    dim: 3,
    kernels: ["laplace"],
    quickSize: 4e5,
    sameRunsAs: ["l3dpunif", "l3dpadap"],
  }));
