/** Figure l3dpointpps (§5.1.1): throughput against eps for 3D Laplace. */
import { experiment } from "./support/harness.ts";
import { throughput } from "./support/timing.ts";

await experiment("l3dpointpps", () => throughput("Throughput for 3D Laplace", 3, ["laplace"], [4e5]));
