/**
 * The splitting of a smooth kernel in §4.1: K = K (1 − w) + K w, where the window w is a prolate spheroidal wave function.
 * The bandwidths of K and w add up in their product, so each gets half of c. That costs twice the modes of the other
 * routes, and is why the engine does not use it.
 */
import type { KernelFacts } from "../kernels/kernel.ts";
import { Prolate } from "../math/prolate.ts";
import { bandlimitedSeries, type Route } from "../splitting/route.ts";
import type { SplittingProblem } from "../splitting/telescope.ts";

function windowedRoute(kernel: KernelFacts, c: number): Route {
  if (kernel.atZero === undefined) {
    throw new RangeError(`splitting "window" needs a kernel that is smooth at r = 0, and ${kernel.name} is not`);
  }
  const w = new Prolate(c / 2);
  return {
    name: "window on a smooth kernel (§4.1)",
    failure: "is too narrow or too rough for a window",
    mollify: (radius) => bandlimitedSeries((x) => kernel.value(x * radius) * (1 - w.at(x)) - kernel.value(radius), c),
  };
}

/** Its error falls like exp(−c/2), which puts it in the Gaussian's family. */
export const WINDOWED_SPLITTING: Pick<SplittingProblem, "family" | "route"> = {
  family: "gaussian",
  route: windowedRoute,
};
