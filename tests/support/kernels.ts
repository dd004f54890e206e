/** Kernels with generated parameters. */
import fc from "fast-check";
import * as dmk from "../../mod.ts";
import { between, logBetween } from "./properties.ts";

/** For each family, an arbitrary kernel of the given dimension, with lengths that suit the unit box. */
export const FAMILIES = {
  laplace: (dim) => fc.constant(dmk.laplace({ dim })),
  yukawa: (dim) => logBetween(1e-3, 50).map((lambda) => dmk.yukawa({ dim, lambda })),
  sqrtLaplace: (dim) => fc.constant(dmk.sqrtLaplace({ dim })),
  power: (dim) => between(0.01, 6).map((alpha) => dmk.power({ dim, alpha })),
  inverseMultiquadric: (dim) => logBetween(1e-4, 3).map((a) => dmk.inverseMultiquadric({ dim, a })),
  inverseQuadratic: (dim) => logBetween(1e-4, 3).map((a) => dmk.inverseQuadratic({ dim, a })),
  gaussian: (dim) => logBetween(0.03, 3).map((length) => dmk.gaussian({ dim, length })),
  matern: (dim) =>
    fc.tuple(logBetween(0.05, 20), logBetween(0.03, 3)).map(([nu, length]) => dmk.matern({ dim, nu, length })),
  radialKernel: (dim) =>
    fc.tuple(between(-1, 1.5), between(0, 3)).map(([p, b]) => {
      const value = (r) => r ** -p / (1 + b * r);
      return dmk.radialKernel({ dim, value, derivative: (r) => -value(r) * (p / r + b / (1 + b * r)) });
    }),
};

/** Every family with every splitting that it has. */
export const SPLITTINGS = Object.keys(FAMILIES).flatMap((family) =>
  (family === "radialKernel" ? ["pswf"] : ["pswf", "gaussian"]).map((splitting) => ({ family, splitting }))
);
