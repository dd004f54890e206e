/** Figure sly3dtimingresults (§5.1.2): time against N for 1/r² and Yukawa in 3D. */
import { experiment } from "./support/harness.ts";
import { settingsFor, timeAgainstSize } from "./support/timing.ts";

await experiment(
  "sly3dtimingresults",
  () => timeAgainstSize("1/r² and Yukawa (λ = 6) in 3D", settingsFor(3, ["sqrtLaplace", "yukawa"]), [4e4, 8e4, 12e4]),
);
