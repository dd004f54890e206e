import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { assertClose, assertMeetsEps, assertRelative, run } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { forAll, logBetween, property } from "../support/properties.ts";
import * as dmk from "../../mod.ts";

const cephes = createRequire(import.meta.url)("cephes");
const { exp, log, sqrt } = Math;

/** Each kernel with K(½), K′(½) and what a coincident pair adds, written out by hand. */
const closedForms = (dim) => [
  [dmk.laplace({ dim }), ...dim === 3 ? [2, -4] : [-log(2), 2], 0],
  [
    dmk.yukawa({ dim, lambda: 2 }),
    ...dim === 3 ? [2 / Math.E, -8 / Math.E] : [0.42102443824070833, -2 * 0.60190723019723457],
    0,
  ],
  [dmk.sqrtLaplace({ dim }), ...dim === 3 ? [4, -16] : [2, -4], 0],
  [dmk.power({ dim, alpha: 2.5 }), 4 * sqrt(2), -20 * sqrt(2), 0],
  [dmk.inverseMultiquadric({ dim, a: 1.2 }), 1 / 1.3, -0.5 / 1.3 ** 3, 1 / 1.2],
  [dmk.inverseQuadratic({ dim, a: 1.2 }), 1 / 1.69, -1 / 1.69 ** 2, 1 / 1.44],
  [dmk.gaussian({ dim, length: 0.5 }), exp(-1), -4 * exp(-1), 1],
  [dmk.matern({ dim, nu: 0.5, length: 0.5 }), exp(-1), -2 * exp(-1), 1],
  [dmk.matern({ dim, nu: 1.5, length: 0.5 }), (1 + sqrt(3)) * exp(-sqrt(3)), -6 * exp(-sqrt(3)), 1],
  [
    dmk.matern({ dim, nu: 2.5, length: 0.5 }),
    (8 / 3 + sqrt(5)) * exp(-sqrt(5)),
    -10 / 3 * (1 + sqrt(5)) * exp(-sqrt(5)),
    1,
  ],
  [dmk.radialKernel({ dim, value: (r) => 3 + r ** 3 }), 3.125, 0.75, 3],
  [dmk.radialKernel({ dim, value: (r) => r * r * log(r) }), -log(2) / 4, 0.5 - log(2), 0],
];

for (const dim of [2, 3]) {
  test(`two points give each kernel's closed form in ${dim}D, directly and through the tree`, () => {
    const step = dim === 3 ? [0.3, 0, 0.4] : [0.3, 0.4];
    const sources = [...step.map(() => 0), ...step];
    for (const [kernel, value, slope, self] of closedForms(dim)) {
      const options = { kernel, sources, charges: [2, 3], gradient: true };
      for (
        const [result, tolerance] of [[dmk.directSum(options), 1e-12], [
          run({ ...options, eps: 1e-7, leafSize: 1 }),
          1e-7,
        ]]
      ) {
        assertRelative(result.potential[0], 3 * value + 2 * self, tolerance, kernel.name);
        assertRelative(result.potential[1], 2 * value + 3 * self, tolerance, kernel.name);
        step.forEach((x, axis) => {
          assertClose(result.gradient[axis], -6 * x * slope, 3 * tolerance * Math.abs(slope), kernel.name);
          assertClose(result.gradient[dim + axis], 4 * x * slope, 3 * tolerance * Math.abs(slope), kernel.name);
        });
      }
    }
  });
}

property("every kernel's derivative is the slope of its value", () => {
  for (const dim of [2, 3]) {
    for (const family of Object.values(FAMILIES)) {
      forAll(20, { kernel: family(dim), r: logBetween(0.01, 0.1) }, ({ kernel, r }) => {
        const h = 1e-4 * r;
        const change = (n) => kernel.value(r + n * h) - kernel.value(r - n * h);
        const tolerance = 1e-9 * (Math.abs(kernel.derivative(r)) + Math.abs(kernel.value(r)) / r);
        assertClose(kernel.derivative(r), (8 * change(1) - change(2)) / (12 * h), tolerance, kernel.name);
      });
    }
  }
});

property("Matérn kernels of whole order agree with cephes", () => {
  forAll(100, { z: logBetween(1e-3, 8) }, ({ z }) => {
    // Upward from K_0 and K_1, which cephes has to full precision.
    for (let nu = 1, [lower, K] = [cephes.k0(z), cephes.k1(z)]; nu <= 60; [lower, K] = [K, lower + 2 * nu++ / z * K]) {
      const expected = 2 * (z / 2) ** nu * K / cephes.gamma(nu);
      assertRelative(dmk.matern({ dim: 2, nu, length: sqrt(2 * nu) }).value(z), expected, 5e-14, `order ${nu}`);
    }
  });
});

test("a Matérn kernel of huge order is a Gaussian", () => {
  for (const r of [1e-9, 0.3, 1, 4]) {
    assertRelative(dmk.matern({ dim: 3, nu: 1e15, length: 1 }).value(r), exp(-r * r / 2), 1e-12);
  }
});

test("bad parameters are refused by name and value", () => {
  const refusals = [
    [() => dmk.laplace({ dim: 4 }), /dim must be 2 or 3, but is 4/],
    [() => dmk.laplace(), /laplace takes an object/],
    [() => dmk.yukawa({ dim: 3, lambda: -1 }), /lambda must .* but is -1/],
    [() => dmk.yukawa({ dim: 2, lambda: 0 }), /lambda must .* in 2D.* but is 0/],
    [() => dmk.yukawa({ dim: 3, lamda: 1 }), /no option "lamda"/],
    [() => dmk.power({ dim: 3, alpha: 0 }), /alpha must .* but is 0/],
    [() => dmk.power({ dim: 3, alpha: 6.5 }), /alpha must .* but is 6.5/],
    [() => dmk.inverseMultiquadric({ dim: 2, a: NaN }), /a must .* but is NaN/],
    [() => dmk.gaussian({ dim: 2, length: "1" }), /length must .* but is "1"/],
    [() => dmk.matern({ dim: 2, nu: 0, length: 1 }), /nu must .* but is 0/],
    [() => dmk.radialKernel({ dim: 2, value: 3 }), /value must be a function, but is 3/],
  ];
  for (const [make, message] of refusals) assert.throws(make, message);
});

test("Yukawa with λ = 0 is Laplace in 3D", () => {
  const options = { sources: cloud("uniform", 3, 300), charges: randomCharges(300), leafSize: 20 };
  assert.deepEqual(
    dmk.dmkSum({ ...options, kernel: dmk.yukawa({ dim: 3, lambda: 0 }) }),
    dmk.dmkSum({ ...options, kernel: dmk.laplace({ dim: 3 }) }),
  );
});

const ownKernel = (value, more = {}) => ({
  kernel: dmk.radialKernel({ dim: 2, value }),
  sources: cloud("uniform", 2, 2000),
  charges: randomCharges(2000),
  leafSize: 40,
  ...more,
});

test("a kernel given only by its values meets eps, gradient included", () => {
  for (
    const value of [
      (r) => 1 / r,
      (r) => r,
      (r) => r * r * log(r),
      (r) => exp(-sqrt(r)),
      (r) => Math.tanh(9 * r) / r,
      () => 0,
    ]
  ) {
    assertMeetsEps(ownKernel(value, { eps: 1e-8, gradient: true }));
  }
});

test("a kernel that cannot be split is refused with the reason", () => {
  const refusals = [
    [(r) => Math.cos(300 * r) / r, /cannot be split .* oscillates/],
    [(r) => r < 0.3 ? 1 : 0, /cannot be split .* jumps/],
    [(r) => r < 0.004 ? 2 / r : 1 / r, /cannot be split .* near r = 0.00\d+ it jumps/],
    [(r) => Math.max(0, 0.2 - r), /cannot be split .* kink/],
    [(r) => sqrt(r - 0.01), /value must be a number, but is NaN at r = /],
    [(r) => r > 0.5 ? Infinity : 1, /cannot be split .* infinite/],
  ];
  for (const [value, message] of refusals) assert.throws(() => dmk.dmkSum(ownKernel(value)), message);
  assert.throws(() => dmk.dmkSum(ownKernel(sqrt, { gradient: true, eps: 1e-11 })), /give radialKernel a derivative/);
  assert.throws(() => dmk.dmkSum(ownKernel(sqrt, { splitting: "gaussian" })), /mixture of Gaussians/);
});
