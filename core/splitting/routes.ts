/**
 * Chooses the route of §4 that splits a kernel, from the kernel's facts and the family of the splitting: a prolate
 * spheroidal wave function (PSWF), or a Gaussian.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { extensionRoute } from "./extension.ts";
import { fourierRoute } from "./fourier-pswf.ts";
import { integralRoute } from "./gaussian-integral.ts";
import { inverseSquareRoute, powerRoute } from "./power-pswf.ts";
import type { Route, SplittingFamily } from "./route.ts";
import { constantWindowRoute } from "./smooth.ts";
import { sumOfGaussiansRoute } from "./sum-of-gaussians.ts";

/** Returns the function that makes the route, once its bandwidth c is known. */
export function chooseRoute(
  kernel: KernelFacts,
  family: SplittingFamily,
): (kernel: KernelFacts, c: number) => Route {
  if (family === "pswf") {
    if (kernel.exponent === 2) return inverseSquareRoute;
    if (kernel.exponent !== undefined) return powerRoute;
    if (kernel.greens) return fourierRoute;
    return extensionRoute;
  }

  if (kernel.gaussianRate !== undefined) return constantWindowRoute;
  if (kernel.weightWidth !== undefined) return sumOfGaussiansRoute;
  if (kernel.gaussianWeight) return integralRoute;
  throw new RangeError(
    `splitting "gaussian" needs a kernel that is a known mixture of Gaussians, and ${kernel.name} is not one`,
  );
}
