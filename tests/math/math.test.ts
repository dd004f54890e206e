import fc from "fast-check";
import { bignumber, factorial, gamma as mathGamma, pow } from "mathjs";
import { createRequire } from "node:module";
import { test } from "node:test";
import { dot, range, tabulate } from "../../core/math/arrays.ts";
import { besselJ, besselJSequence } from "../../core/math/bessel-j.ts";
import { besselKPair } from "../../core/math/bessel-k.ts";
import { ChebyshevSeries, parentOnChild } from "../../core/math/chebyshev.ts";
import { numericalDerivative } from "../../core/math/differentiate.ts";
import { erfc } from "../../core/math/erfc.ts";
import { gamma } from "../../core/math/gamma.ts";
import { ridgeSolver } from "../../core/math/least-squares.ts";
import { Prolate } from "../../core/math/prolate.ts";
import { bandlimitedRule, gaussRule, integrate } from "../../core/math/quadrature.ts";
import { radialTransform } from "../../core/math/radial-transform.ts";
import { assertClose, assertRelative } from "../support/check.ts";
import { between, dimensions, forAll, logBetween, property } from "../support/properties.ts";

const cephes = createRequire(import.meta.url)("cephes");

property("Gauss's rule is exact to degree 2n − 1", () => {
  forAll(50, { n: fc.integer({ min: 1, max: 60 }) }, ({ n }) => {
    assertRelative(integrate((x) => x ** (2 * n - 1), gaussRule(n, 0, 1)), 1 / (2 * n), 3e-14);
  });
});

property("the band-limited rule integrates its highest frequency", () => {
  const check = ({ k }) =>
    assertClose(integrate((x) => Math.cos(k * x), bandlimitedRule(k, 0, 1)), Math.sin(k) / k, 5e-15);
  forAll(50, { k: logBetween(0.1, 400) }, check);
  // Here the count of nodes is about to step up, and so has the least to spare.
  for (const k of [320.8367796197607, 381.1428448198071]) check({ k });
});

property("a Chebyshev series interpolates, differentiates and integrates", () => {
  forAll(50, { k: between(0.1, 8), x: between(-1, 1) }, ({ k, x }) => {
    const series = ChebyshevSeries.fit((t) => Math.sin(k * t + 1), 40);
    assertClose(series.at(x), Math.sin(k * x + 1), 5e-15);
    assertClose(series.derivative().at(x), k * Math.cos(k * x + 1), 2e-12);
    assertClose(series.integral().at(x), (Math.cos(1) - Math.cos(k * x + 1)) / k, 5e-15);
  });
});

property("a parent's polynomial is exactly a child's", () => {
  const A = parentOnChild(50);
  forAll(100, { i: fc.nat(49), xi: between(-1, 1) }, ({ i, xi }) => {
    assertClose(new ChebyshevSeries(A[i]).at(xi), Math.cos(i * Math.acos((xi + 1) / 2)), 2e-13);
  });
});

property("ψ is its own Fourier transform, for any c", () => {
  forAll(60, { c: logBetween(0.01, 200), x: between(0, 1) }, ({ c, x }) => {
    const psi = new Prolate(c);
    const rule = bandlimitedRule(2 * c + 20, 0, 1);
    assertClose(integrate((t) => psi.at(t) * Math.cos(c * x * t), rule) / psi.mass, psi.at(x), 2e-14);
    assertClose(integrate((t) => psi.at(t), bandlimitedRule(c + 20, 0, x)) / psi.mass, psi.step(x), 1e-14);
  });
});

test("ψ(1)/ψ(0) has the known values at the paper's bandwidths", () => {
  for (const [c, edge] of [[7.2462, 6.5e-3], [13.74, 1.4e-5], [20.736, 1.6e-8], [27.87, 1.5e-11]]) {
    assertRelative(new Prolate(c).at(1), edge, 0.04);
  }
});

property("J_n agrees with cephes, and with its power series in 64 digits", () => {
  forAll(300, { x: logBetween(1e-12, 300) }, ({ x }) => {
    assertClose(besselJ(0, x), cephes.j0(x), 3e-15);
    assertClose(besselJ(1, x), cephes.j1(x), 3e-15);
  });
  forAll(20, { n: fc.nat(50), x: between(0.01, 40) }, ({ n, x }) => {
    const half = bignumber(x.toPrecision(40)).div(2);
    const term = (k) =>
      pow(half, 2 * k + n).times((-1) ** k).div(factorial(bignumber(k))).div(factorial(bignumber(k + n)));
    assertClose(besselJSequence(n + 1, x)[n], range(80).map(term).reduce((a, b) => a.plus(b)).toNumber(), 1e-15);
  });
});

property("K_0 and K_1 agree with cephes", () => {
  const K = besselKPair(0);
  forAll(400, { x: fc.oneof(logBetween(1e-30, 600), between(0.5, 4)) }, ({ x }) => {
    assertRelative(K(x)[0], cephes.k0(x), 1e-14);
    assertRelative(K(x)[1], cephes.k1(x), 1e-14);
  });
});

property("K_μ agrees with its integral representation", () => {
  forAll(100, { mu: between(-0.5, 0.5), x: logBetween(1e-6, 50) }, ({ mu, x }) => {
    besselKPair(mu)(x).forEach((value, step) => {
      const terms = tabulate(
        600,
        (j) => Math.exp(-x * Math.cosh((j + 0.5) / 25)) * Math.cosh((mu + step) * (j + 0.5) / 25),
      );
      assertRelative(value, terms.reduce((a, b) => a + b) / 25, 2e-14);
    });
  });
});

property("Γ agrees with cephes and mathjs", () => {
  forAll(200, { x: logBetween(1e-6, 30) }, ({ x }) => {
    assertRelative(gamma(x), cephes.gamma(x), 5e-15);
    if (x >= 0.5) assertRelative(gamma(x), mathGamma(x), 1e-13);
  });
});

property("the radial transform of a Gaussian is a Gaussian", () => {
  forAll(30, { dim: dimensions, k: between(0, 10) }, ({ dim, k }) => {
    const transform = radialTransform(dim, bandlimitedRule(24, 0, 6.5))((r) => Math.exp(-r * r));
    assertClose(transform(k), Math.PI ** (dim / 2) * Math.exp(-k * k / 4), 2e-14);
  });
});

property("a least-squares residual is orthogonal to the columns", () => {
  const vector = fc.array(between(-1, 1), { minLength: 12, maxLength: 12 });
  forAll(30, { columns: fc.array(vector, { minLength: 1, maxLength: 6 }), b: vector }, ({ columns, b }) => {
    const x = ridgeSolver(columns, 1e-16)(b);
    const residual = b.map((value, i) => value - dot(x, columns.map((column) => column[i])));
    for (const column of columns) assertClose(dot(column, residual), 0, 1e-13);
  });
});

property("a numerical derivative holds near a singularity, and where the function is flat", () => {
  const singular = numericalDerivative((r) => Math.exp(-r) / r);
  const flat = numericalDerivative((r) => Math.exp(-r), 1);
  forAll(100, { r: logBetween(1e-30, 30) }, ({ r }) => {
    assertRelative(singular(r), -(1 + 1 / r) * Math.exp(-r) / r, 1e-10);
    assertClose(flat(r), -Math.exp(-r), 1e-11);
  });
});

test("erfc has its tabulated values, far into the tail", () => {
  const known = [[0, 1], [0.5, 0.4795001221869535], [-1, 1.842700792949715], [2, 0.004677734981047266], [
    5,
    1.5374597944280349e-12,
  ]];
  for (const [x, value] of known) assertClose(erfc(x), value, 1e-14 * value);
});
