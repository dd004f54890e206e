/**
 * Chooses the route of §4 that splits a kernel, from the kernel's facts and the family of the splitting: a prolate
 * spheroidal wave function (PSWF), or a Gaussian.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { memoize } from "../math/arrays.ts";
import { EvenSeries } from "../math/chebyshev.ts";
import { biharmonicRoute } from "./biharmonic.ts";
import { extensionRoute } from "./extension.ts";
import { fourierRoute, fourierRouteWithSlope } from "./fourier-pswf.ts";
import { integralRoute } from "./gaussian-integral.ts";
import { modulatedRoute } from "./modulated-pswf.ts";
import { inverseSquareRoute, powerRoute } from "./power-pswf.ts";
import type { MakeRoute, SplittingFamily } from "./route.ts";
import { Scale } from "./scale.ts";
import { constantWindowRoute } from "./smooth.ts";
import { sumOfGaussiansRoute } from "./sum-of-gaussians.ts";

/** The route for the antiderivative G of a kernel K: G's mollified kernel is the antiderivative of K's. */
function antiderivativeRoute(makeRoute: MakeRoute): MakeRoute {
  return ({ integrand }, c, order) => {
    const route = makeRoute(integrand!, c, order - 1);
    const scaleAt = memoize((radius: number) => new Scale(integrand!, radius, route));

    function factor(radius: number, k: number): EvenSeries {
      const scale = scaleAt(radius);
      const [constant, ...rest] = (scale.innerFactor(k - 1) as EvenSeries).coefficients;
      return new EvenSeries([k === 1 ? constant + scale.base : constant, ...rest].map((a) => radius * radius * a));
    }
    return { name: route.name, mollify: (radius) => factor(radius, 1).antiderivative(0), factor };
  };
}

/** A lattice sum of a Green's function needs M's transform, which a trapezoidal sum of Gaussians lacks. */
export function choosePeriodicRoute(kernel: KernelFacts, family: SplittingFamily): MakeRoute {
  if (kernel.stokesletOf) {
    const ofLaplace = choosePeriodicRoute(kernel.stokesletOf, family);
    return biharmonicRoute(family, ofLaplace === fourierRoute ? fourierRouteWithSlope : ofLaplace);
  }
  return family === "gaussian" && kernel.greens ? integralRoute : chooseRoute(kernel, family);
}

export function chooseRoute(kernel: KernelFacts, family: SplittingFamily): MakeRoute {
  if (kernel.integrand) return antiderivativeRoute(chooseRoute(kernel.integrand, family));
  if (kernel.stokesletOf) return choosePeriodicRoute(kernel, family);
  if (kernel.imaginary) return modulatedRoute;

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
