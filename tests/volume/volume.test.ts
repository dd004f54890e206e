import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { boxGradient, boxPotential } from "../../experiments/support/box-potential.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { boxFor, bumpsAsDensity, bumpsAsPotential } from "../../experiments/support/densities.ts";
import { errorAtNodes, relativeError, valuesAt } from "../../experiments/support/measure.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { between, forAll, logBetween, property, seeds } from "../support/properties.ts";
import { byRays } from "../support/volume-references.ts";
import { assertSolves, solve, unit } from "../support/volumes.ts";
import * as dmk from "../../mod.ts";

const { createVolumePlan, laplace, resolveDensity, sqrtLaplace, volumePotential } = dmk;

test("ρ = 1 on the unit cube and square gives the known values", () => {
  for (const eps of [1e-3, 1e-12]) {
    const cube = solve(laplace({ dim: 3 }), { density: () => 1, box: unit(3), eps }).u.evaluate([
      0,
      0,
      0,
      0.5,
      -0.5,
      0.5,
    ]);
    assertRelative(cube[0], 2.38007736397955, eps);
    assertRelative(cube[1], 2.38007736397955 / 2, eps);
    for (
      const [kernel, centre] of [[laplace({ dim: 2 }), -1.06117542688252], [sqrtLaplace({ dim: 2 }), 3.52549434807817]]
    ) {
      assertRelative(solve(kernel, { density: () => 1, box: unit(2), eps }).u.evaluate([0, 0])[0], centre, eps);
    }
  }
});

test("targets on a leaf's face and on the root's, and 1e-9 either side, are each exact", () => {
  for (const [dim, eps] of [[2, 1e-12], [3, 1e-7]]) {
    const kernel = laplace({ dim });
    const features = [{ center: [0.3, 0.3, 0.3].slice(0, dim), width: 0.03 }];
    const { rho, u } = solve(kernel, { density: () => 1, box: unit(dim), eps, features, order: 12 });
    const [low, high] = [-0.5, 0.5].map((x) => Array(dim).fill(x));
    assert.ok(rho.depth >= 2);
    const across = [0, 0.25, 0.5, -0.5].flatMap((face) => [face - 1e-9, face, face + 1e-9]);
    const points = across.flatMap((x) => [[x, 0.31, 0.2], [x, x, x], [x, 0.5, 0]].map((point) => point.slice(0, dim)));
    const [values, slopes] = [u.evaluate(points.flat()), u.gradient(points.flat())];
    points.forEach((point, i) => assertRelative(values[i], boxPotential(low, high, point), eps, `u at ${point}`));
    assertAtMost(
      relativeError(slopes, points.flatMap((point) => boxGradient(low, high, point))),
      eps,
      "the gradient's error",
    );
    assertAtMost(errorAtNodes(rho, u.values, (...x) => boxPotential(low, high, x.slice(0, dim)), 3000), eps);
  }
});

property("a rectangular box in any units meets eps, up to its faces and corners", () => {
  for (const dim of [2, 3]) {
    const triple = (arbitrary) => fc.array(arbitrary, { minLength: dim, maxLength: dim });
    const cases = {
      scale: logBetween(1e-9, 1e9),
      corner: triple(between(-3, 3)),
      sides: triple(logBetween(0.02, 1)),
      order: fc.integer({ min: 4, max: 13 }),
    };
    forAll(
      dim === 2 ? 10 : 3,
      { ...cases, eps: logBetween(dim === 2 ? 1e-10 : 1e-5, 1e-3) },
      ({ scale, corner, sides, order, eps }) => {
        const min = corner.map((x) => scale * x);
        const max = corner.map((x, axis) => scale * (x + sides[axis]));
        const features = [{ center: max, width: scale * Math.max(...sides) / (2 * order) }];
        const { rho, u } = solve(laplace({ dim }), { density: () => 1, box: { min, max }, eps, order, features });
        const exact = (...x) => boxPotential(min, max, x.slice(0, dim));
        const points = Float64Array.of(
          ...min,
          ...max,
          ...cloud("uniform", dim, 8).map((x, k) => max[k % dim] + x * scale * sides[k % dim]),
        );
        assertAtMost(errorAtNodes(rho, u.values, exact, 500), eps);
        assertAtMost(relativeError(u.evaluate(points), valuesAt(exact, dim, points)), eps);
        assertRelative(
          rho.weights().reduce((a, b) => a + b),
          min.reduce((volume, x, axis) => volume * (max[axis] - x), 1),
          1e-10,
        );
      },
    );
  }
});

test("a box that leaves a sliver of a leaf meets eps", () => {
  for (const sliver of [1e-3, 1e-9, 2e-16]) {
    const [min, max] = [[0, 0], [1, 0.5 + sliver]];
    const features = [{ center: max, width: 0.02 }];
    const { rho, u } = solve(laplace({ dim: 2 }), { density: () => 1, box: { min, max }, eps: 1e-10, features });
    assertAtMost(errorAtNodes(rho, u.values, (x, y) => boxPotential(min, max, [x, y]), 3000), 1e-10);
    assertRelative(u.evaluate(max)[0], boxPotential(min, max, max), 1e-10);
  }
});

test("a step that lies on the leaves' faces is exact", () => {
  const { rho, u } = solve(laplace({ dim: 2 }), { density: (x) => x > 0.25 ? 1 : 0, box: unit(2), eps: 1e-10 });
  const exact = (x, y) => boxPotential([0.25, -0.5], [0.5, 0.5], [x, y]);
  const points = Float64Array.of(0.25, 0.1, 0.2501, 0.3, 0.2, -0.5, 0, 0);
  assertAtMost(errorAtNodes(rho, u.values, exact, 1000), 1e-10);
  assertAtMost(relativeError(u.evaluate(points), valuesAt(exact, 2, points)), 1e-10);
});

for (const family of Object.keys(FAMILIES).filter((name) => name !== "radialKernel")) {
  property(`${family} meets eps on a density that does not vanish at the boundary`, () => {
    const kernels = family === "power"
      ? between(0.05, 1.95).map((alpha) => dmk.power({ dim: 2, alpha }))
      : FAMILIES[family](2);
    forAll(2, { kernel: kernels, eps: logBetween(1e-9, 1e-3), seed: seeds }, ({ kernel, eps, seed }) => {
      const density = (x, y) => 2 + Math.sin(9 * x + seed) * Math.cos(7 * y);
      const { rho, u } = solve(kernel, { density, box: unit(2), eps, order: 10 });
      const points = Float64Array.of(0.5, 0.5, -0.5, 0.1, ...cloud("uniform", 2, 2, seed).map((x) => 0.8 * x));
      const exact = (x, y) => byRays(kernel, density, x, y);
      assertAtMost(relativeError(u.evaluate(points), valuesAt(exact, 2, points)), eps, `the error for ${kernel.name}`);
      assertAtMost(errorAtNodes(rho, u.values, exact, 4), eps, `the error at the nodes for ${kernel.name}`);
    });
  });
}

test("in 3D, powers up to nearly 3 and the finite kernels meet eps", () => {
  const bumps = [{ height: 1, centre: [0.02, 0, -0.03], delta: 0.01 }];
  const options = { box: boxFor(3), eps: 1e-4 };
  for (const alpha of [0.4, 2.8]) assertSolves(bumpsAsDensity(3, bumps, dmk.power({ dim: 3, alpha }), alpha), options);
  const rho = resolveDensity({ density: bumpsAsDensity(3, bumps).density, ...options });
  const targets = [0, 0, 0, 0.1, 0.2, 0.3, 0.7, 0, 0];
  const charges = rho.weights().map((w, i) => w * rho.values[i]);
  const kernels = [
    dmk.gaussian({ dim: 3, length: 0.1 }),
    dmk.inverseMultiquadric({ dim: 3, a: 0.1 }),
    dmk.inverseQuadratic({ dim: 3, a: 0.1 }),
    dmk.matern({ dim: 3, nu: 2.5, length: 0.3 }),
  ];
  for (const kernel of kernels) {
    const { potential } = dmk.directSum({ kernel, sources: rho.nodes(), charges, targets });
    assertAtMost(
      relativeError(volumePotential({ kernel, density: rho, eps: 1e-4 }).evaluate(targets), potential),
      1e-4,
      kernel.name,
    );
  }
});

test("Yukawa meets eps from almost no screening to far more than the leaves resolve", () => {
  for (const lambda of [1e-8, 100, 1e4]) {
    assertSolves(bumpsAsPotential(2, lambda, [{ height: 1, centre: [0.05, 0], delta: 6e-3 }]), {
      box: boxFor(2),
      eps: 1e-8,
    });
  }
});

test("the levels' errors on a neutral density, which add with one sign, stay within eps", () => {
  const bumps = [{ height: 1, centre: [0.03, -0.1], delta: 6e-4 }, { height: -0.7, centre: [0, 0.11], delta: 1.6e-5 }];
  const { kernel, density, exact } = bumpsAsPotential(2, 0.2, bumps);
  const { rho, u } = solve(kernel, { density, box: boxFor(2), eps: 6e-11, order: 12 });
  assertAtMost(errorAtNodes(rho, u.values, exact, 500), Math.min(6e-11, 1.5 * u.stats.estimatedError));
});

test("the gradient meets eps inside and outside the box", () => {
  for (const [dim, eps] of [[2, 1e-9], [3, 1e-4]]) {
    const delta = 8e-3;
    const { kernel, density, exact } = bumpsAsPotential(dim, 6, [{ height: 1, centre: [0, 0, 0], delta }]);
    const points = cloud("uniform", dim, 20).map((x, k) => k < 15 * dim ? x / 3 : 2 * x);
    const values = valuesAt(exact, dim, points);
    const expected = points.map((x, k) => -2 * x / delta * values[Math.floor(k / dim)]);
    assertAtMost(relativeError(solve(kernel, { density, box: boxFor(dim), eps }).u.gradient(points), expected), eps);
  }
});

const ripple = (x, y) => Math.exp(-80 * ((x - 0.1) ** 2 + y * y)) + x * y + 0.3;

property("a plan is linear in the values, and bit-identical on any number of threads", () => {
  const rho = resolveDensity({ density: ripple, box: unit(2), features: [{ center: [0, 0], width: 1e-9 }] });
  const kernel = laplace({ dim: 2 });
  using plan = createVolumePlan({ kernel, density: rho, threads: 1 });
  const u = plan.apply(rho.values).values;
  forAll(3, { a: between(-3, 3), seed: seeds }, ({ a, seed }) => {
    const other = randomCharges(rho.nodeCount, "positive", seed);
    const v = plan.apply(other).values;
    assertAtMost(
      relativeError(
        plan.apply(other.map((value, i) => value + a * rho.values[i])).values,
        v.map((value, i) => value + a * u[i]),
      ),
      1e-12,
    );
  });
  const threaded = volumePotential({ kernel, density: rho.withValues(Array.from(rho.values)), threads: 2 });
  assert.equal(threaded.stats.threads, 2);
  assert.deepEqual(threaded.values, u);
  assert.deepEqual(plan.apply(rho.values).values, u);
});

property("a finer tree leaves the answer unchanged", () => {
  forAll(3, {
    kernel: fc.oneof(FAMILIES.yukawa(2), FAMILIES.sqrtLaplace(2)),
    eps: logBetween(1e-10, 1e-3),
    seed: seeds,
  }, ({ kernel, eps, seed }) => {
    const points = cloud("uniform", 2, 20, seed);
    const features = [{ center: points.subarray(0, 2), width: 1e-4 }];
    const [coarse, fine] = [{}, { features }].map((more) =>
      solve(kernel, { density: ripple, box: unit(2), eps, ...more })
    );
    assert.ok(fine.rho.leafCount > coarse.rho.leafCount);
    assertAtMost(relativeError(fine.u.evaluate(points), coarse.u.evaluate(points)), 2 * eps);
  });
});

property("far from the box, the potential is a point sum over the quadrature nodes", () => {
  forAll(4, {
    kernel: fc.oneof(FAMILIES.laplace(2), FAMILIES.sqrtLaplace(2), FAMILIES.laplace(3)),
    distance: logBetween(4, 1e6),
    seed: seeds,
  }, ({ kernel, distance, seed }) => {
    const eps = kernel.dim === 2 ? 1e-9 : 1e-4;
    const { rho, u } = solve(kernel, { density: (x, y) => 2 + x * Math.cos(9 * y), box: unit(kernel.dim), eps });
    const targets = cloud("sphere", kernel.dim, 5, seed).map((x) => distance * x);
    const exact = dmk.directSum({
      kernel,
      sources: rho.nodes(),
      charges: rho.weights().map((w, i) => w * rho.values[i]),
      targets,
      gradient: true,
    });
    assertAtMost(relativeError(u.evaluate(targets), exact.potential), eps);
    assertAtMost(relativeError(u.gradient(targets), exact.gradient), eps, "the gradient's error");
  });
});

test("bad input to the box code is refused by name and value", () => {
  const good = { density: () => 1, box: unit(2) };
  const density = resolveDensity(good);
  const kernel = laplace({ dim: 2 });
  const refusals = [
    [() => resolveDensity({ ...good, order: 0 }), /order must be a whole number from 4 to 32, but is 0/],
    [() => resolveDensity({ ...good, box: { center: [0], side: 1 } }), /length of box.center must be 2 or 3/],
    [() => resolveDensity({ ...good, box: { center: [0, 0], side: -1 } }), /box.side must .* but is -1/],
    [() => resolveDensity({ ...good, box: { min: [0, 1], max: [1, 1] } }), /box.max\[1\] must be above box.min\[1\]/],
    [() => resolveDensity({ ...good, features: [{ center: [0, 0] }] }), /features\[0\].width/],
    [() => resolveDensity({ ...good, tolerance: 1 }), /no option "tolerance"/],
    [() => createVolumePlan({ kernel, density: () => 1 }), /density must come from resolveDensity/],
    [() => volumePotential({ kernel, density: [1, 2] }), /density must come from resolveDensity/],
    [() => volumePotential({ kernel, density: () => 1 }), /box/],
    [() => volumePotential({ kernel, density, box: unit(2) }), /no option "box"/],
    [() => volumePotential({ kernel, density: () => 0, box: unit(2) }), /zero wherever it was sampled/],
    [() => volumePotential({ kernel: laplace({ dim: 3 }), density }), /but the density is in 2D/],
    [
      () => volumePotential({ kernel: dmk.power({ dim: 2, alpha: 2 }), density }),
      /integrable only for α below the dimension/,
    ],
    [
      () => volumePotential({ kernel: dmk.radialKernel({ dim: 2, value: Math.sqrt }), density }),
      /mixture of Gaussians/,
    ],
    [() => density.withValues([1, 2]), /one entry per node, 256 in all/],
    [() => volumePotential({ kernel, density }).evaluate([0, NaN]), /points\[1\] must be a finite number/],
    [() => volumePotential({ kernel, density }).evaluate([0, 1e30]), /the limit is 1e\+15/],
  ];
  for (const [call, message] of refusals) assert.throws(call, message);
});

test("a volume plan reports its progress, and refuses a tree too large for memory", () => {
  const seen = [];
  const density = resolveDensity({ density: ripple, box: unit(2) });
  volumePotential({ kernel: laplace({ dim: 2 }), density, onProgress: (fraction) => seen.push(fraction) });
  assert.deepEqual(seen, seen.toSorted((a, b) => a - b));
  assert.ok(seen.length > 10 && seen.at(-1) === 1);
  const large = resolveDensity({ density: (x, y, z) => Math.sin(9 * (x + y + z)), box: unit(3), order: 4, eps: 1e-2 });
  assert.throws(
    () => volumePotential({ kernel: laplace({ dim: 3 }), density: large, eps: 1e-12 }),
    /needs at least .* limit is 4 GiB/,
  );
});
