import fc from "fast-check";
import { test } from "node:test";
import { tabulate } from "../../core/math/arrays.ts";
import { legendreValues } from "../../core/math/legendre.ts";
import { gaussRule, integrate } from "../../core/math/quadrature.ts";
import { volumeSplitting } from "../../core/volume/engine.ts";
import { GaussianFactors } from "../../core/volume/gaussian-integrals.ts";
import { AxisFactors } from "../../core/volume/mesh-sum.ts";
import { fittedExponent } from "../../experiments/support/claim.ts";
import { laplace, power, sqrtLaplace } from "../../mod.ts";
import { assertClose } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { between, dimensions, forAll, logBetween, property } from "../support/properties.ts";

property("the sum of Gaussians matches the residual on its interval", () => {
  const families = Object.entries(FAMILIES).filter(([name]) => name !== "radialKernel");
  for (const [name, family] of families) {
    const kernels = dimensions.chain((dim) =>
      name === "power" ? between(0.1, dim - 0.1).map((alpha) => power({ dim, alpha })) : family(dim)
    );
    forAll(
      3,
      { kernel: kernels, tolerance: logBetween(1e-10, 1e-3), level: fc.nat(2) },
      ({ kernel, tolerance, level }) => {
        const { splitting, residualBelow } = volumeSplitting(kernel, 1, 2, tolerance, 0);
        const scale = splitting.series.scale(level + 1);
        for (const x of tabulate(30, (i) => 1e-6 ** (i / 29))) {
          const sum = residualBelow(level).terms.reduce(
            (total, { weight, rate }) => total + weight * Math.exp(-((rate * x) ** 2)),
            0,
          );
          const size = Math.max(Math.abs(kernel.value(x * scale.radius)), scale.amplitude[0]);
          assertClose(sum, scale.residual(x), 4 * tolerance * size, `${kernel.name} at ${x}`);
        }
      },
    );
  }
});

test("the asymptotic error falls as the narrowest width to the power d − α + 6", () => {
  for (
    const [kernel, order] of [[laplace({ dim: 3 }), 8], [laplace({ dim: 2 }), 8], [sqrtLaplace({ dim: 3 }), 7], [
      sqrtLaplace({ dim: 2 }),
      7,
    ]]
  ) {
    const { terms, asymptotics } = volumeSplitting(kernel, 1, 0, 1e-6, 0).residualBelow(0);
    const k = 3;
    const firsts = [1, 3, 5];
    // For ρ = cos(kx), a Gaussian's integral is its volume times exp(−k²/4t²).
    const errors = firsts.map((first) => {
      const [, b, c] = asymptotics(first);
      const volume = ({ weight, rate }) => weight * (Math.sqrt(Math.PI) / rate) ** kernel.dim;
      const exact = terms.slice(first).reduce(
        (sum, term) => sum + volume(term) * Math.expm1(-((k / (2 * term.rate)) ** 2)),
        0,
      );
      return Math.abs(-b * k ** 2 + c * k ** 4 - exact);
    });
    assertClose(fittedExponent(firsts.map((first) => 1 / terms[first].rate), errors), order, 0.05);
  }
});

property("the one-dimensional integrals agree with brute force, by quadrature and by recurrence", () => {
  forAll(
    60,
    { t: logBetween(1, 300), x: between(-0.5, 1.5), width: between(0.1, 1), n: fc.nat(19) },
    ({ t, x, width, n }) => {
      const brute = (factor) =>
        tabulate(100, (i) => gaussRule(24, width * i / 100, width * (i + 1) / 100)).reduce((sum, rule) =>
          sum +
          integrate(
            (y) => factor(y) * Math.exp(-((t * (x - y)) ** 2)) * legendreValues(20, 2 * y / width - 1)[n],
            rule,
          ), 0);
      // No tolerance leaves only quadrature. A loose one takes the recurrence for all but wide Gaussians.
      for (const tolerance of [0, 1e-9]) {
        const factors = new AxisFactors(20);
        new GaussianFactors(20, tolerance).set(factors, 0, x, { low: 0, width }, t, 20);
        assertClose(factors.values[n], brute(() => 1), (1e-13 + 2 * tolerance) / t);
        assertClose(factors.slopes[n], brute((y) => -2 * t * t * (x - y)), 1e-11 + 100 * tolerance);
      }
    },
  );
});
