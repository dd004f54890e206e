/** Figure l3dpadap (§5.1.1): time against N for 3D Laplace, on a sphere. */
import { experiment } from "./support/harness.ts";
import { timeAgainstSize } from "./support/timing.ts";

await experiment(
  "l3dpadap",
  () =>
    timeAgainstSize("3D Laplace on a sphere", [{ dim: 3, kernel: "laplace", distribution: "sphere" }], [
      1e5,
      2e5,
      3e5,
      4e5,
    ]),
);
