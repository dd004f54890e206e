/** Resolving and convolving a density, for the tests of both steps. */
import { cloud } from "../../experiments/support/clouds.ts";
import { errorAtNodes, relativeError, valuesAt } from "../../experiments/support/measure.ts";
import { resolveDensity, volumePotential } from "../../mod.ts";
import { assertAtMost } from "./check.ts";

export const unit = (dim) => ({ center: Array(dim).fill(0), side: 1 });

export function solve(kernel, options) {
  const rho = resolveDensity(options);
  return { rho, u: volumePotential({ kernel, density: rho, eps: options.eps }) };
}

/** Checks the nodes, and points inside and outside the box. */
export function assertSolves({ kernel, density, exact }, options) {
  const { rho, u } = solve(kernel, { density, ...options });
  const points = cloud("uniform", kernel.dim, 30).map((x, k) => k < 15 * kernel.dim ? x / 2 : 2 * x);
  assertAtMost(errorAtNodes(rho, u.values, exact, 200), options.eps, "the error at the nodes");
  assertAtMost(
    relativeError(u.evaluate(points), valuesAt(exact, kernel.dim, points)),
    options.eps,
    "the error at points",
  );
  return { rho, u };
}
