/** Which route of §4 splits which kernel. */
import type { KernelFacts } from "../kernels/kernel.ts";
import { extensionRoute } from "./extension.ts";
import { fourierRoute } from "./fourier-pswf.ts";
import { integralRoute } from "./gaussian-integral.ts";
import { inverseSquareRoute, powerRoute } from "./power-pswf.ts";
import type { Route, SplittingFamily } from "./route.ts";
import { constantWindowRoute } from "./smooth.ts";
import { sumOfGaussiansRoute } from "./sum-of-gaussians.ts";

/** The route, awaiting its bandwidth c. */
export function chooseRoute(
  kernel: KernelFacts,
  family: SplittingFamily,
): (kernel: KernelFacts, c: number) => Route {
  if (family === "pswf") {
    if (kernel.exponent === 2) return inverseSquareRoute;
    if (kernel.exponent !== undefined) return powerRoute;
    return kernel.greens ? fourierRoute : extensionRoute;
  }
  if (kernel.gaussianRate !== undefined) return constantWindowRoute;
  if (kernel.weightWidth !== undefined) return sumOfGaussiansRoute;
  if (kernel.gaussianWeight) return integralRoute;
  throw new RangeError(
    `splitting "gaussian" needs a kernel that is a known mixture of Gaussians, and ${kernel.name} is not one`,
  );
}
