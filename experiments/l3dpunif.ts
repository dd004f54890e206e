/** Figure l3dpunif (§5.1.1): time against N for 3D Laplace, on uniform points. */
import { experiment } from "./support/harness.ts";
import { timeAgainstSize } from "./support/timing.ts";

await experiment(
  "l3dpunif",
  () =>
    timeAgainstSize("3D Laplace on uniform points", [{ dim: 3, kernel: "laplace", distribution: "uniform" }], [
      1e5,
      2e5,
      3e5,
      4e5,
    ]),
);
