import fc from "fast-check";
import { erf } from "mathjs";
import assert from "node:assert/strict";
import { test } from "node:test";
import { dot, range } from "../../core/math/arrays.ts";
import { Prolate } from "../../core/math/prolate.ts";
import { bandlimitedRule, integrate } from "../../core/math/quadrature.ts";
import { sphericalWave } from "../../core/math/radial-transform.ts";
import { amplitudeAt } from "../../core/splitting/amplitude.ts";
import { tuneSplitting } from "../../core/splitting/tune.ts";
import { gaussian, inverseQuadratic, laplace, matern, power, splitKernel, sqrtLaplace, yukawa } from "../../mod.ts";
import { assertAtMost, assertClose, assertRelative } from "../support/check.ts";
import { FAMILIES, SPLITTINGS } from "../support/kernels.ts";
import { between, dimensions, forAll, logBetween, property } from "../support/properties.ts";

const DEPTH = 5;
const fractions = fc.array(between(1e-6, 1), { minLength: 4, maxLength: 4 });

/** The radial inverse transform of a spectrum that ends at `band`, for a function that ends at `support`. */
function inverse(dim, transform, band, support, r) {
  const rule = bandlimitedRule(support + r, 0, band);
  return integrate((k) => transform(k) * sphericalWave(dim, r, k), rule) / (2 * Math.PI) ** dim;
}

for (const { family, splitting } of SPLITTINGS) {
  for (const dim of [2, 3]) {
    property(
      `${family} in ${dim}D, by ${splitting}: the series telescopes, has its support, and matches its transforms`,
      () => {
        const cases = {
          kernel: FAMILIES[family](dim),
          eps: logBetween(1e-10, 1e-3),
          side: between(0.5, 2),
          level: fc.nat(DEPTH - 1),
          fractions,
        };
        forAll(4, cases, ({ kernel, eps, side, level, fractions }) => {
          const s = splitKernel({ kernel, eps, splitting, side, depth: DEPTH });
          const radius = s.radius(level);
          const size = (l) => amplitudeAt(kernel, s.radius(l))[0];

          for (const L of range(DEPTH + 1)) {
            for (const r of fractions.flatMap((x) => [x * side * Math.sqrt(dim), x * s.radius(L)])) {
              const terms = [s.windowed(r), ...range(L).map((l) => s.difference(l, r)), s.residual(L, r)];
              const rounding = 1e-14 *
                Math.max(Math.abs(kernel.value(r)), ...range(L + 1).map((l) => Math.abs(s.mollified(l, 0))), size(0));
              assertClose(terms.reduce((a, b) => a + b), kernel.value(r), 10 * rounding, `the series to level ${L}`);
            }
          }

          // The terms fall to eps as they reach the radius, so their support is not merely cut off there.
          const edge = radius * (1 - 1e-9);
          for (const term of [s.difference, s.residual]) {
            assert.equal(term(level, radius * (1 + fractions[0])), 0);
            assertAtMost(
              Math.abs(term(level, edge)),
              4 * eps * Math.max(size(level), size(Math.max(0, level - 1))),
              "the edge",
            );
          }

          const r = 1.2 * fractions[1] * radius;
          const band = 2 * s.bandwidth / radius;
          const D = inverse(dim, (k) => s.differenceTransform(level, k), band, radius, r);
          assertClose(D, s.difference(level, r), 2 * eps * size(level), "D from its transform");
          const across = fractions[2] * side * Math.sqrt(dim);
          const W = inverse(dim, s.windowedTransform, 2.5 * s.bandwidth / side, 4 * side, across);
          assertClose(
            W,
            s.windowed(across),
            4 * eps * Math.max(size(0), Math.abs(kernel.value(side))),
            "W from its transform",
          );
        });
      },
    );
  }
}

property("the plane-wave sum reproduces D_l between any two points of colleagues", () => {
  const offsets = fc.array(between(-1, 1), { minLength: 3, maxLength: 3 });
  forAll(30, {
    dim: dimensions,
    tolerance: logBetween(1e-12, 1e-2),
    offsets,
    reach: fc.constantFrom(0.2, 0.6, 2),
    level: fc.nat(2),
  }, (given) => {
    const { dim, tolerance, level } = given;
    const x = given.offsets.slice(0, dim).map((t) => given.reach * t);
    const problem = { kernel: laplace({ dim }), family: "pswf", side: 1, smoothLevel: Infinity };
    const { waves } = tuneSplitting(problem, 3, { tolerance, order: 0 }).differences[level];
    const most = Math.floor(Math.sqrt(waves.limit));
    const sumOver = (m) =>
      m.length < dim
        ? range(2 * most + 1).reduce((sum, i) => sum + sumOver([...m, i - most]), 0)
        : (waves.weights[dot(m, m)] ?? 0) * Math.cos(waves.spacing * dot(m, x));
    assertClose(sumOver([]), waves.kernel.at(Math.hypot(...x)), tolerance * waves.kernel.scales[0].amplitude[0]);
  });
});

property("1/r splits by the formulas of §3.7", () => {
  forAll(20, { eps: logBetween(1e-12, 1e-3), r: between(0.01, 0.49), x: between(0.01, 0.99) }, ({ eps, r, x }) => {
    const s = splitKernel({ kernel: laplace({ dim: 3 }), eps, depth: 2 });
    const c = s.bandwidth;
    const psi = new Prolate(c);
    const k = x * c;
    assertClose(s.residual(1, r), (1 - psi.step(2 * r)) / r, 1e-12);
    assertRelative(s.residual(1, 0), -2 / psi.mass, 1e-14);
    assertClose(s.differenceTransform(0, k), 4 * Math.PI * (psi.filter(k / 2) - psi.filter(k)) / k ** 2, 1e-13);
    assertClose(
      s.windowedTransform(k),
      8 * Math.PI * (Math.sin((1 + Math.sqrt(3)) * k / 2) / k) ** 2 * psi.filter(k),
      1e-12,
    );
  });
});

property("1/r splits by Ewald's formula, up to the constant that closes the residual", () => {
  const s = splitKernel({ kernel: laplace({ dim: 3 }), eps: 1e-9, splitting: "gaussian" });
  const delta = Math.sqrt(s.bandwidth / 2);
  forAll(
    20,
    { r: between(0.01, 1) },
    ({ r }) => assertClose(s.mollified(0, r), erf(delta * r) / r + 1 - erf(delta), 1e-13),
  );
});

property("1/r² splits by the formula of §4.5.1", () => {
  const s = splitKernel({ kernel: sqrtLaplace({ dim: 3 }), eps: 1e-9 });
  const psi = new Prolate(s.bandwidth);
  forAll(
    20,
    { r: between(0.05, 1) },
    ({ r }) => assertClose(s.mollified(0, r), (1 - psi.at(r)) / (1 - psi.at(1)) / r ** 2, 1e-12),
  );
});

property("Yukawa's residual has the transform of §4.6", () => {
  forAll(10, { dim: dimensions, lambda: between(0.1, 10), k: between(0, 15) }, ({ dim, lambda, k }) => {
    const s = splitKernel({ kernel: yukawa({ dim, lambda }), eps: 1e-10, depth: 1 });
    const omega = Math.hypot(k, lambda);
    const expected = 2 * (dim - 1) * Math.PI * (1 - new Prolate(s.bandwidth).filter(omega)) / omega ** 2;
    assertRelative(s.residualTransform(0, k), expected, 1e-9);
  });
});

test("a barely integrable residual has a transform, and one that is not integrable is refused", () => {
  const s = splitKernel({ kernel: power({ dim: 2, alpha: 1.95 }), depth: 1 });
  assertRelative(s.residualTransform(0, 3) - s.residualTransform(1, 3), s.differenceTransform(0, 3), 1e-10);
  assert.throws(() => splitKernel({ kernel: power({ dim: 2, alpha: 2 }) }).residualTransform(0, 1), /not integrable/);
});

test("every route of §4 is some kernel's", () => {
  const routeOf = (kernel, splitting) => splitKernel({ kernel, splitting, eps: 1e-3, depth: 1 }).route;
  assert.match(routeOf(gaussian({ dim: 2, length: 0.1 }), "gaussian"), /§4\.1/);
  assert.match(routeOf(matern({ dim: 2, nu: 1, length: 1 })), /§4\.2/);
  assert.match(routeOf(inverseQuadratic({ dim: 2, a: 0.1 }), "gaussian"), /§4\.3/);
  assert.match(routeOf(yukawa({ dim: 2, lambda: 1 }), "gaussian"), /§4\.4/);
  assert.match(routeOf(power({ dim: 2, alpha: 3 })), /§4\.5\)/);
  assert.match(routeOf(sqrtLaplace({ dim: 3 })), /§4\.5\.1/);
  assert.match(routeOf(laplace({ dim: 2 })), /§4\.6/);
});

test("the bandwidth follows eps continuously, between log(1/eps) and two more", () => {
  const bandwidths = range(41).map((i) =>
    splitKernel({ kernel: laplace({ dim: 3 }), eps: 10 ** (-2 - i / 4), depth: 1 }).bandwidth
  );
  assert.equal(new Set(bandwidths).size, 41);
  bandwidths.forEach((c, i) => assertClose(c, Math.LN10 * (2 + i / 4) + 1, 1.0001));
});
