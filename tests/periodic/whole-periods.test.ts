import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { relativeError } from "../../core/direct/reference.ts";
import { maxAbs, range } from "../../core/math/arrays.ts";
import { cellOf } from "../../core/problem/cell.ts";
import { mergePositions } from "../../core/problem/coincident.ts";
import { wrapIntoCell } from "../../core/problem/placement.ts";
import { ascendingOrder } from "../../core/problem/sort-order.ts";
import { cloud, neutralCharges, randomCharges } from "../../experiments/support/clouds.ts";
import { createPlan, directSum, dmkSum, laplace } from "../../mod.ts";
import { combination, cube, lattices } from "../support/cells.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { forAll, logBetween, property, seeds } from "../support/properties.ts";

const kernel = laplace({ dim: 3 });
const TRICLINIC = [[4.1, 0.3, -0.7], [1.3, 3.7, 0.9], [-0.9, 0.7, 5.3]];
/** Caesium chloride's potential at a positive ion, in a cube of side 1. */
const CAESIUM_CHLORIDE = -2.0353615094525956;

function planSum({ charges, ...options }) {
  using plan = createPlan(options);
  return plan.apply(charges);
}

/** Each point moved by its own whole periods, up to `most` of each, in rounded arithmetic. */
function shifted(points, lattice, most, seed = 1) {
  const dim = lattice[0].length;
  const steps = randomCharges(points.length, "mixed", seed).map((x) => Math.round(most * x));
  const shifts = range(points.length / dim).flatMap((j) => combination(lattice, steps.subarray(dim * j)));
  return points.map((x, k) => x + shifts[k]);
}

/** For each source and then each target, the number of the place in the cell at which it ends. */
function placeNumbers(lattice, ...clouds) {
  const dim = lattice[0].length;
  const cell = cellOf(dim, new Float64Array(lattice.flat()), false);
  const wrapped = wrapIntoCell(cell, clouds.map((points) => new Float64Array(points)));
  const together = (arrays) => arrays && [new Float64Array(arrays.flatMap((values) => [...values]))];
  const positions = { clouds: together(wrapped.clouds), lowParts: together(wrapped.lowParts) };
  return [...mergePositions(dim, positions).indices[0]];
}

test("targets that are a period from an ion in decimals have the ion's own potential", () => {
  const problem = {
    kernel,
    lattice: cube(3, 4.12),
    sources: [0.3, 0.3, 0.3, 2.36, 2.36, 2.36],
    charges: [1, -1],
    targets: [0.3, 0.3, 0.3, 4.42, 0.3, 0.3, -3.82, 0.3, 0.3, 8.54, -7.94, 412.3],
    eps: 1e-10,
  };
  for (const sum of [directSum, dmkSum, planSum]) {
    for (const leafSize of [undefined, 1]) {
      for (const u of sum({ ...problem, leafSize }).potential) assertRelative(u, CAESIUM_CHLORIDE / 4.12, 1e-10);
    }
  }
});

test("in a triclinic cell, a slab and a wire, rounded images of the sources have the sources' field", () => {
  const sources = cloud("uniform", 3, 150).map((x) => 4 * x);
  for (const lattice of [TRICLINIC, TRICLINIC.slice(1), TRICLINIC.slice(2)]) {
    const problem = { kernel, lattice, sources, charges: neutralCharges(150), gradient: true, eps: 1e-8, leafSize: 40 };
    const expected = directSum(problem);
    for (const sum of [directSum, dmkSum, planSum]) {
      const { potential, gradient } = sum({ ...problem, targets: shifted(sources, lattice, 3) });
      assertAtMost(relativeError(potential, expected.potential), 1e-8);
      assertAtMost(relativeError(gradient, expected.gradient), 1e-8);
    }
  }
});

test("sources that are whole periods apart act as one", () => {
  const points = cloud("uniform", 3, 60).map((x) => 4 * x);
  const charges = neutralCharges(60);
  for (const lattice of [TRICLINIC, TRICLINIC.slice(0, 2), TRICLINIC.slice(0, 1)]) {
    const problem = { kernel, lattice, eps: 1e-8, leafSize: 40 };
    const once = directSum({ ...problem, sources: points, charges }).potential;
    const sources = [1, 2, 3].flatMap((seed) => [...shifted(points, lattice, 20, seed)]);
    for (const sum of [directSum, dmkSum, planSum]) {
      const { potential } = sum({ ...problem, sources, charges: [...charges, ...charges, ...charges] });
      assertAtMost(relativeError(potential, [...once, ...once, ...once].map((u) => 3 * u)), 1e-8);
    }
  }
});

property("each rounded image joins its own point and no other, in any cell, in any unit and at any distance", () => {
  const shapes = [[2, 1], [2, 2], [3, 1], [3, 2], [3, 3]].map(([dim, periods]) => lattices(dim, periods));
  const cases = { shape: fc.oneof(...shapes), unit: logBetween(1e-30, 1e30), most: logBetween(1, 1e7), seed: seeds };
  forAll(150, cases, ({ shape, unit, most, seed }) => {
    const lattice = shape.map((vector) => vector.map((x) => unit * x));
    const points = cloud("uniform", lattice[0].length, 40, seed).map((x) => unit * x);
    const sources = [...points, ...shifted(points, lattice, most, seed)];
    const targets = shifted(points, lattice, most, seed + 1);
    assert.deepEqual(placeNumbers(lattice, sources, targets), range(120).map((i) => i % 40));
  });
});

test("a pair is joined when it lies on the very plane where the cell would be cut", () => {
  // A point wraps to one side of the cut or the other, so bisection finds it. The filler keeps the cut in its place.
  const side = 4.1;
  const lattice = cube(3, side);
  const cell = cellOf(3, new Float64Array(lattice.flat()), false);
  const filler = [...cloud("uniform", 3, 250).map((x) => 9 * side * x)];
  const isMoved = (x) => wrapIntoCell(cell, [Float64Array.of(x, 0, 0, x, 0, 0, ...filler)]).clouds[0][0] !== x;
  let [kept, moved] = [0, side];
  for (let step = 0; step < 60; step++) {
    const middle = (kept + moved) / 2;
    if (isMoved(middle)) moved = middle;
    else kept = middle;
  }

  for (const x of [kept, moved]) {
    for (const n of range(41)) {
      const [first, second] = placeNumbers(lattice, [x, 0, 0, x + (n - 20) * side, 0, 0, ...filler]);
      assert.equal(first, second, `${n - 20} periods from ${x}`);
    }
  }
});

test("the rounding of the lattice counts, once for each period", () => {
  // In doubles, 3 × 1.1 − 3.3 and cos 90° are not zero.
  assert.deepEqual(placeNumbers([[1.1, 0], [1.1 * Math.cos(Math.PI / 2), 1.1]], [0, 0], [3.3, 0, 0, 1100]), [0, 0, 0]);
  // The short period (0, 0.7) is a difference of long vectors, and has their rounding.
  assert.deepEqual(placeNumbers([[1.1, 0], [1100, 0.7]], [0.2, 0.2], [0.2, 0.9]), [0, 0]);
});

test("a tilted slab far from the origin has its points' rounding there", () => {
  const slab = [[0.6, 0.8, 0], [0, 0, 1]];
  const sources = cloud("uniform", 3, 20).map((x, k) => x / 10 + [8e7, -6e7, 0][k % 3]);
  for (const j of range(20)) {
    const source = sources.subarray(3 * j, 3 * j + 3);
    assert.deepEqual(placeNumbers(slab, source, source.map((x, a) => x + slab[0][a])), [0, 0]);
  }
});

test("a target that misses a period by more than rounding feels the source", () => {
  const gap = 2 ** -46;
  const problem = { kernel, lattice: cube(3), sources: [0.25, 0, 0, 0.75, 0.5, 0.5], charges: [1, -1] };
  for (const sum of [directSum, dmkSum]) {
    assertRelative(sum({ ...problem, targets: [1.25 + gap, 0, 0] }).potential[0], 1 / gap, 1e-6);
    // Rounding is a quarter of a period here, but the target is not taken for a source.
    const [distant] = sum({ ...problem, targets: [2 ** 49 + 0.375, 0, 0] }).potential;
    assertRelative(distant, sum({ ...problem, targets: [0.375, 0, 0] }).potential[0], 1e-6);
  }
});

test("close points of one period stay apart, even beside an image that either could join", () => {
  const lattice = [[4.12, 0]];
  const next = 4.42 + 2 ** -50;
  assert.deepEqual(placeNumbers(lattice, [4.42, 0, next, 0, 9, 1]), [0, 1, 2]);
  assert.deepEqual(placeNumbers(lattice, [4.42, 0, 9, 1], [next, 0]), [0, 1, 2]);
  assert.deepEqual(placeNumbers(lattice, [0.3, 0, 4.42, 0, next, 0]), [0, 0, 1]);
  assert.deepEqual(placeNumbers(lattice, [0.3, 0, 4.42, 0], [4.42, 0, next, 0]), [0, 0, 0, 1]);
  // Each image takes the nearer of two sources.
  assert.deepEqual(placeNumbers(lattice, [0.3, 0, 0.3, 1e-15], [4.42, 1e-15, 4.42, 0]), [0, 1, 1, 0]);
  // Targets do not act on each other, so both may join one source.
  assert.deepEqual(placeNumbers(lattice, [0.3, 0], [4.42, 0, next, 0]), [0, 0, 0]);
});

test("piles over many periods become one each, and a crowd within rounding keeps all its points", () => {
  const count = 30_000;
  const places = [[0.1, 0.7, 0.3], [1.9, 2.3, 2.9]];
  const piles = shifted(range(count).flatMap((j) => places[j % 2]), TRICLINIC, 10);
  assert.equal(placeNumbers(TRICLINIC, piles).findIndex((number, j) => number !== j % 2), -1);

  const crowd = cloud("uniform", 3, count).map((x) => x * 1e-17);
  const numbers = placeNumbers(TRICLINIC, crowd, TRICLINIC[0]);
  assert.equal(new Set(numbers.slice(0, count)).size, count);
  assert.ok(numbers[count] < count);
});

test("the caller's points are not changed, and those that fit in the cell are not copied", () => {
  const cell = cellOf(3, new Float64Array(cube(3, 4.12).flat()), false);
  const pair = Float64Array.of(0.3, 0, 0, 4.42, 0, 0);
  wrapIntoCell(cell, [pair]);
  assert.deepEqual([...pair], [0.3, 0, 0, 4.42, 0, 0]);

  const inside = cloud("uniform", 3, 1000).map((x) => 4.12 * x);
  assert.equal(wrapIntoCell(cell, [inside]).clouds[0], inside);
});

property("the radix sort orders keys to its stated resolution", () => {
  forAll(30, { spread: logBetween(1e-14, 1), offset: fc.constantFrom(-1, 0, 1), seed: seeds }, (each) => {
    const keys = randomCharges(500, "mixed", each.seed).map((x) => each.offset + each.spread * x);
    const bound = maxAbs(keys);
    const order = ascendingOrder(keys, bound);
    assert.deepEqual([...order.toSorted()], range(500));
    for (let k = 1; k < 500; k++) assertAtMost(keys[order[k - 1]] - keys[order[k]], 2 ** -49 * bound);
  });
});
