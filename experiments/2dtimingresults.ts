/** Figure 2dtimingresults (§5.1.3): time against N for the three kernels in 2D. */
import { experiment } from "./support/harness.ts";
import { settingsFor, timeAgainstSize } from "./support/timing.ts";

await experiment(
  "2dtimingresults",
  () =>
    timeAgainstSize("log r, 1/r and Yukawa (λ = 6) in 2D", settingsFor(2, ["laplace", "sqrtLaplace", "yukawa"]), [
      1e5,
      2e5,
      3e5,
    ]),
);
