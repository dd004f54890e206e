import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../core/math/arrays.ts";
import { Executor } from "../../core/simd/executor.ts";
import { sortIntoClusters } from "../../core/tree/clusters.ts";
import { generatedPartition } from "../../core/tree/generated-partition.ts";
import { plainPartition } from "../../core/tree/partition.ts";
import { PointSet } from "../../core/tree/point-set.ts";
import { sortIntoTree } from "../../core/tree/sort.ts";
import { readTags, writeTags } from "../../core/tree/tagged-set.ts";
import { NONE, offsetOf, Tree } from "../../core/tree/tree.ts";
import { cloud, DISTRIBUTIONS } from "../../experiments/support/clouds.ts";
import { dimensions, forAll, property, seeds } from "../support/properties.ts";

/** Puts points in the arena, in records that have room for a tag. */
function taggedSet({ arena }, dim, points) {
  const stride = dim + 1;
  const count = points.length / dim;
  const address = arena.reserve(8 * stride * count);
  arena.commit();

  const records = arena.doubles(address, stride * count);
  points.forEach((x, k) => records[k + Math.floor(k / dim)] = x);
  const tagged = { set: new PointSet(records, stride, count), tag: 8 * dim };
  writeTags(tagged);
  return tagged;
}

const unitTree = (dim) => new Tree(dim, range(dim).fill(-0.5), 1);

/** Sorts in generated loops. The records stay as they are until the next executor is used. */
function build(dim, clouds, leafSize, excusedPairs = 0) {
  return Executor.borrow((executor) => {
    const tree = unitTree(dim);
    const tagged = clouds.map((points) => taggedSet(executor, dim, points));
    const sets = tagged.map(({ set }) => set);
    const partition = generatedPartition({ executor, threads: 2, tree, sets: tagged, leafSize });
    const isDone = sortIntoTree(tree, sets, { leafSize, excusedPairs, maySplit: () => true }, partition);
    tagged.forEach(readTags);
    return { tree, sets, isDone };
  });
}

const trees = {
  dim: dimensions,
  distributions: fc.array(fc.constantFrom(...DISTRIBUTIONS), { minLength: 1, maxLength: 2 }),
  count: fc.integer({ min: 1, max: 150 }),
  leafSize: fc.integer({ min: 1, max: 20 }),
  seed: seeds,
};

function generated({ dim, distributions, count, leafSize, seed }, excusedPairs = 0) {
  const clouds = distributions.map((distribution, i) => cloud(distribution, dim, count, seed + i));
  const { tree, sets } = build(dim, clouds, leafSize, excusedPairs);
  return { tree, sets, clouds, leaves: range(tree.count).filter((box) => tree.isLeaf(box)) };
}

const gap = (tree, a, b, axis) => tree.centreHigh(b, axis) - tree.centreHigh(a, axis);
const touch = (tree, a, b) =>
  range(tree.dim).every((axis) =>
    2 * Math.abs(gap(tree, a, b, axis)) <= tree.sideAt(tree.level(a)) + tree.sideAt(tree.level(b))
  );

property("every point is in exactly one leaf, inside it, and no leaf is empty or overfull", () => {
  forAll(40, trees, (given) => {
    const { tree, sets, clouds, leaves } = generated(given);
    const { dim } = tree;
    assert.equal(tree.leafCount, leaves.length);
    assert.ok(
      leaves.every((leaf) =>
        sets.some((set) => set.size(leaf) > 0) && sets.every((set) => set.size(leaf) <= given.leafSize)
      ),
    );
    sets.forEach((set, which) => {
      const seen = leaves.flatMap((leaf) =>
        range(set.size(leaf)).map((k) => {
          const i = set.start(leaf) + k;
          for (const axis of range(dim)) {
            assert.equal(set.records[set.stride * i + axis], clouds[which][dim * set.order[i] + axis]);
            assert.ok(
              Math.abs(set.records[set.stride * i + axis] - tree.centreHigh(leaf, axis)) <=
                tree.sideAt(tree.level(leaf) + 1),
            );
          }
          return set.order[i];
        })
      );
      assert.deepEqual(seen.sort((a, b) => a - b), range(set.count));
    });
  });
});

property("colleagues are exactly the boxes of one level that touch, and positions step by one between them", () => {
  forAll(20, trees, (given) => {
    const { tree } = generated(given);
    const position = (box, axis) => Math.floor(tree.positionModThree(box) / 3 ** axis) % 3;
    for (const boxes of tree.levels) {
      for (const box of boxes) {
        assert.deepEqual(tree.colleagues(box).sort(), boxes.filter((other) => touch(tree, box, other)).sort());
        for (const direction of range(tree.directions).filter((each) => tree.colleague(box, each) !== NONE)) {
          const other = tree.colleague(box, direction);
          for (const axis of range(tree.dim)) {
            assert.equal(gap(tree, box, other, axis), offsetOf(direction, axis) * tree.sideAt(tree.level(box)) + 0);
            assert.equal(
              (position(box, axis) + offsetOf(direction, axis) + 3) % 3,
              position(other, axis),
            );
          }
        }
      }
    }
  });
});

property("leaves that touch are at most one level apart, unless the coarser is excused for having few pairs", () => {
  forAll(40, { ...trees, excusedPairs: fc.constantFrom(0, 0, 100) }, (given) => {
    const { tree, sets, leaves } = generated(given, given.excusedPairs);
    const sizeOf = (box) => Math.max(...sets.map((set) => set.size(box)));
    for (const coarse of leaves) {
      for (
        let fine of leaves.filter((leaf) => tree.level(leaf) > tree.level(coarse) + 1 && touch(tree, coarse, leaf))
      ) {
        while (tree.level(fine) > tree.level(coarse)) fine = tree.parent(fine);
        assert.ok(sizeOf(coarse) * sizeOf(fine) <= given.excusedPairs);
      }
    }
  });
});

property("the generated sort puts every point where the plain one does, on faces and an ulp from them too", () => {
  const cases = { dim: dimensions, count: fc.constantFrom(300, 5000, 70_000), seed: seeds };
  forAll(8, cases, ({ dim, count, seed }) => {
    const nearFace = (x, k) => Math.round(60 * x) / 64 * (1 + (k % 5 - 2) * Number.EPSILON) + (k % 7 - 3) * 1e-30;
    const points = cloud("uniform", dim, count, seed).map((x, k) => k % 4 === 0 ? nearFace(x, k) : x);
    const { tree, sets: [set] } = build(dim, [points], 20);

    const plainTree = unitTree(dim);
    const plainSet = new PointSet(points, dim, count);
    const rule = { leafSize: 20, excusedPairs: 0, maySplit: () => true };
    assert.ok(sortIntoTree(plainTree, [plainSet], rule, plainPartition(plainTree, [plainSet])));

    const members = (each, box) => each.order.slice(each.start(box), each.end(box)).sort().join();
    assert.equal(tree.count, plainTree.count);
    assert.ok(range(tree.count).every((box) => !tree.isLeaf(box) || members(set, box) === members(plainSet, box)));
  });
});

test("the tree parts points far closer than an ulp of its centres", () => {
  const { tree, isDone } = build(2, [[0.3, 1e-40, 0.3, 2e-40]], 1);
  assert.ok(isDone && tree.depth > 130 && tree.leafCount === 2);
  const leaf = tree.levels.at(-1)[0];
  assert.ok(Math.abs(0.3 - tree.centreHigh(leaf, 0) - tree.centreLow(leaf, 0)) <= tree.sideAt(tree.depth + 1));
});

test("sorting gives up on a pile of coincident points", () => {
  assert.equal(build(2, [[0.1, 0.2, 0.1, 0.2, 0.1, 0.2, 0.4, 0.4]], 2).isDone, false);
});

property("clustering keeps the points, and puts a line of them in order, run by run", () => {
  const values = fc.array(fc.nat(40), { minLength: 1, maxLength: 300, size: "max" });
  forAll(30, { values, dim: dimensions, axis: fc.nat(1) }, ({ values, dim, axis }) =>
    Executor.borrow((executor) => {
      const tagged = taggedSet(executor, dim, values.flatMap((y) => range(dim).fill(7).with(dim - 1 - axis, y)));
      sortIntoClusters(executor, 1, new Tree(dim, range(dim).fill(0), 40), [{ ...tagged, leaves: [0] }]);
      readTags(tagged);
      const { set } = tagged;

      const sorted = values.toSorted((a, b) => a - b);
      const found = Array.from(set.order, (i) => values[i]);
      assert.equal(new Set(set.order).size, set.count);
      assert.deepEqual(found, range(set.count).map((i) => set.records[set.stride * i + dim - 1 - axis]));
      for (let i = 0; i < set.count; i += 8) {
        assert.deepEqual(found.slice(i, i + 8).sort((a, b) => a - b), sorted.slice(i, i + 8));
      }
    }));
});
