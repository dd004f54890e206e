import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { boxPotential } from "../../experiments/support/box-potential.ts";
import { errorAtNodes, relativeError, valuesAt } from "../../experiments/support/measure.ts";
import { ROUGH_DENSITIES } from "../../experiments/support/real-densities.ts";
import { gaussian, laplace, resolveDensity, volumePotential, yukawa } from "../../mod.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { between, forAll, logBetween, property } from "../support/properties.ts";

const cube = (dim, side) => ({ center: Array(dim).fill(0), side });
const kernel = laplace({ dim: 2 });

/** Checks the nodes and some points, and that the estimate is no less than the error. */
function assertSolves(options, exact, points) {
  const u = volumePotential(options);
  const error = errorAtNodes(u.density, u.values, exact, 2000);
  assertAtMost(error, Math.min(options.eps, 1.5 * u.stats.estimatedError), "the error at the nodes");
  const expected = valuesAt(exact, options.kernel.dim, points);
  assertAtMost(relativeError(u.evaluate(points), expected), options.eps, "the error at points");
  return u;
}

/** ∫ f over [a, b] by Simpson's rule. */
function simpson(f, a, b, panels) {
  const step = (b - a) / (2 * panels);
  let sum = f(a) + f(b);
  for (let i = 1; i < 2 * panels; i++) sum += (i % 2 ? 4 : 2) * f(a + i * step);
  return sum * step / 3;
}

test("a disc meets five digits on a fraction of the nodes that its density would need", () => {
  const { density, exact } = ROUGH_DENSITIES.disc;
  const u = assertSolves({ kernel, density, box: cube(2, 2), eps: 1e-5 }, exact, [0, 0, 0.7, 0, 0.42, 0.56, 3, 1]);
  assertAtMost(u.density.nodeCount, 1e6, "the number of nodes");
});

test("a ball and a cube that is off the leaves' faces meet eps", () => {
  const points = [0, 0, 0, 0.3, 0.3, 0.3, 0.7, 0, 0, 2, 1, 0];
  for (const { density, exact } of [ROUGH_DENSITIES.ball, ROUGH_DENSITIES.cube]) {
    assertSolves({ kernel: laplace({ dim: 3 }), density, box: cube(3, 2), eps: 1e-2 }, exact, points);
  }
});

test("exp(−r)/r in the plane meets seven digits, at the singularity too, wherever that lies", () => {
  const centred = ROUGH_DENSITIES["2D exp(−r)/r"];
  for (const [a, b] of [[0, 0], [1.234, -0.777]]) {
    const [density, exact] = [centred.density, centred.exact].map((f) => (x, y) => f(x - a, y - b));
    assertSolves({ kernel, density, box: cube(2, 60), eps: 1e-7 }, exact, [a, b, a + 1e-3, b, 2, 1]);
  }
});

test("the cusp of hydrogen's 1s orbital gives the Hartree energy 5/16", () => {
  const { density } = ROUGH_DENSITIES.hydrogen;
  const u = volumePotential({ kernel: laplace({ dim: 3 }), density, box: cube(3, 24), eps: 1e-5, order: 12 });
  const energy = u.density.weights().reduce((sum, w, i) => sum + w * u.density.values[i] * u.values[i] / 2, 0);
  assertRelative(energy, 5 / 16, 1e-5);
});

/** A place in (−1, 1): anywhere, or within a thousandth of a face of some leaf, on either side of it. */
const jumps = fc.oneof(
  between(-0.9, 0.9),
  fc.tuple(fc.integer({ min: -7, max: 7 }), fc.constantFrom(-1, 1), logBetween(1e-7, 1e-3))
    .map(([eighths, sign, gap]) => eighths / 8 + sign * gap),
);

property("a rectangle meets eps wherever its sides fall", () => {
  forAll(7, { left: jumps, top: jumps, eps: logBetween(1e-5, 1e-2) }, ({ left, top, eps }) => {
    const density = (x, y) => +(x > left && y < top);
    const exact = (x, y) => boxPotential([left, -1], [1, top], [x, y]);
    assertSolves({ kernel, density, box: cube(2, 2), eps }, exact, [left, top, 0, 0, 1, -1, -1, 1]);
  });
});

property("a turned square meets eps under a wide kernel, which needs its corners and little else", () => {
  const cases = { angle: between(0, 1.5), half: between(0.1, 0.6), eps: logBetween(1e-6, 1e-2) };
  forAll(2, cases, ({ angle, half, eps }) => {
    const turned = (x, y) => [x * Math.cos(angle) + y * Math.sin(angle), y * Math.cos(angle) - x * Math.sin(angle)];
    const density = (x, y) => +turned(x - 0.1, y).every((s) => Math.abs(s) < half);
    const along = (s) => simpson((t) => Math.exp(-((s - t) ** 2)), -half, half, 100);
    const exact = (x, y) => turned(x - 0.1, y).map(along).reduce((a, b) => a * b);
    assertSolves({ kernel: gaussian({ dim: 2, length: 1 }), density, box: cube(2, 2), eps }, exact, [0, 0, 1, 1]);
  });
});

test("resolveDensity sees a jump just off a face, and refuses it as it does any other", () => {
  for (const [half, side] of [[0.501, 2], [0.499, 2], [1, 2.01]]) {
    const density = (x, y) => +(Math.max(Math.abs(x), Math.abs(y)) < half);
    assert.throws(() => resolveDensity({ density, box: cube(2, side) }), /it jumps/);
  }
});

const ripples = (x) => Math.abs(Math.sin(6 * Math.PI * x)) - 2 / Math.PI;
const square = { min: [0, 0], max: [1, 1] };

test("a resolved density whose potential all but cancels is refined until that meets eps", () => {
  const density = resolveDensity({ density: ripples, box: square, eps: 1e-2 });
  const along = (f, x) => simpson((t) => f(t) * Math.exp(-(((x - t) / 0.5) ** 2)), 0, 1, 600);
  const exact = (x, y) => along(ripples, x) * along(() => 1, y);
  const u = volumePotential({ kernel: gaussian({ dim: 2, length: 0.5 }), density, eps: 1e-2 });
  assert.equal(u.density, density);
  assertAtMost(errorAtNodes(density, u.values, exact, 500), Math.min(1e-2, 1.5 * u.stats.estimatedError));
});

test("a density that was resolved loosely gives a precise potential, at its own nodes", () => {
  const bump = (x, y) => Math.exp(-200 * (x * x + y * y));
  const density = resolveDensity({ density: bump, box: cube(2, 1), eps: 1e-2, order: 6 });
  const options = { kernel: gaussian({ dim: 2, length: 0.05 }), eps: 1e-8 };
  const exact = (x, y) => Math.PI / 600 * Math.exp(-400 / 3 * (x * x + y * y));
  assertAtMost(errorAtNodes(density, volumePotential({ ...options, density }).values, exact, 500), 1e-8);
});

test("a density's function is not trusted once it has changed, nor used once the values have", () => {
  let height = 1;
  const density = resolveDensity({ density: (x) => height * ripples(x), box: square, eps: 1e-2 });
  const options = { kernel: gaussian({ dim: 2, length: 0.5 }), eps: 1e-2 };
  height = 2;
  assert.throws(() => volumePotential({ ...options, density }), /its function has changed/);

  density.values.fill(1);
  const alongAxis = simpson((t) => Math.exp(-4 * t * t), -0.5, 0.5, 50);
  assertRelative(volumePotential({ ...options, density }).evaluate([0.5, 0.5])[0], alongAxis ** 2, 1e-2);
});

test("a kernel far shorter than the gap to the first node gives half its integral on a face", () => {
  const density = resolveDensity({ density: () => 1, box: cube(3, 1) });
  for (const lambda of [300, 1e3, 3e3, 1e4]) {
    const depths = [0, 0.5, 2, 10, 100].map((depth) => depth / lambda);
    const u = volumePotential({ kernel: yukawa({ dim: 3, lambda }), density });
    u.evaluate(depths.flatMap((depth) => [0.5 - depth, 0, 0])).forEach((value, i) => {
      assertRelative(value, 2 * Math.PI / lambda ** 2 * (2 - Math.exp(-lambda * depths[i])), 1e-6);
    });
  }
  const u = volumePotential({ kernel: gaussian({ dim: 3, length: 1e-3 }), density });
  assertRelative(u.evaluate([0.5, 0, 0])[0], Math.PI ** 1.5 * 1e-9 / 2, 1e-6);
});

test("a Gaussian too narrow to reach a face from any node acts on a polynomial through all its Laplacians", () => {
  const chebyshev = (x) => Math.cos(11 * Math.acos(x));
  const tree = resolveDensity({ density: () => 1, box: cube(2, 2), order: 12 });
  const density = tree.withValues(valuesAt((x, y) => chebyshev(x) * chebyshev(y), 2, tree.nodes()));

  // The outermost nodes are 0.0184 from the faces, which is just beyond this kernel's reach.
  const length = 0.0031;
  const along = (x) => simpson((t) => chebyshev(x + t) * Math.exp(-((t / length) ** 2)), -0.0184, 0.0184, 100);
  const u = volumePotential({ kernel: gaussian({ dim: 2, length }), density, eps: 1e-12 });
  assertAtMost(errorAtNodes(density, u.values, (x, y) => along(x) * along(y), 144), 1e-12);
});
