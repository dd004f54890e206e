import fc from "fast-check";
import { scalarCoupling } from "../../core/coupling/scalar.ts";
import { blockLoops } from "../../core/far-field/block-loops.ts";
import { Packing, Shape } from "../../core/far-field/blocks.ts";
import { pointLeaves } from "../../core/far-field/point-leaves.ts";
import { Translation } from "../../core/far-field/translation.ts";
import { dot, range } from "../../core/math/arrays.ts";
import { recordLayout } from "../../core/problem/records.ts";
import { Executor } from "../../core/simd/executor.ts";
import { DOUBLE, SINGLE } from "../../core/simd/lanes.ts";
import { Program } from "../../core/simd/program.ts";
import { PointSet } from "../../core/tree/point-set.ts";
import { Tree } from "../../core/tree/tree.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { assertClose } from "../support/check.ts";
import { between, dimensions, forAll, property, seeds } from "../support/properties.ts";

const ball = (dim, radius, axis, lanes) =>
  new Packing(new Shape(dim, (index) => dot(index, index) <= radius ** 2), axis, lanes);

/** Each precision, with its arrays and how many times more than doubles it may err. */
const precisions = fc.constantFrom(
  { lanes: DOUBLE, Numbers: Float64Array, rounding: 1 },
  { lanes: SINGLE, Numbers: Float32Array, rounding: 2 ** 26 },
);

/** An expansion's value at a point of [−1, 1]^d, straight from the definition of the layout. */
function valueOf(packing, coefficients, point) {
  const { dim } = packing.shape;
  let sum = 0;
  let at = 0;
  for (const block of packing.blocks()) {
    for (const parities of range(2 ** dim)) {
      const T = (axis) => Math.cos((2 * block[axis] + (parities >> (dim - 1 - axis) & 1)) * Math.acos(point[axis]));
      sum += range(dim).reduce((product, axis) => product * T(axis), coefficients[at++]);
    }
  }
  return sum;
}

/** Gives `use` a program, and a function that runs one job of it. */
function withProgram(use) {
  const executor = Executor.acquire();
  const program = new Program(executor.arena);
  use(program, (write) => {
    const job = program.record(write);
    executor.load(program, 1);
    executor.run(job);
  });
  executor.release();
}

property("evaluation is the Chebyshev sum, and anterpolation is its transpose", () => {
  const cases = {
    dim: dimensions,
    radius: between(0, 7),
    count: fc.integer({ min: 1, max: 80 }),
    gradient: fc.boolean(),
    seed: seeds,
    precision: precisions,
  };
  forAll(
    24,
    cases,
    ({ dim, radius, count, gradient, seed, precision: { lanes, Numbers, rounding } }) =>
      withProgram((program, run) => {
        const { arena } = program;
        const channels = scalarCoupling(dim, { order: gradient ? 1 : 0, hasDipoles: false });
        const layout = recordLayout(channels);
        const stride = layout.bytes / 8;
        const packing = ball(dim, radius, dim - 1, lanes);
        const points = cloud("uniform", dim, count, seed);
        const charges = randomCharges(count, "mixed", seed + 1);
        const terms = packing.bytes / lanes.bytes;
        const recordsAt = arena.put(new Float64Array(stride * count));
        const coefficients = randomCharges(terms, "mixed", seed + 2);
        const local = arena.put(lanes.array(coefficients));
        const moments = arena.put(new Numbers(terms));
        arena.commit();
        const set = new PointSet(arena.doubles(recordsAt, stride * count), stride, count);
        const pointAt = (i) => points.slice(dim * i, dim * i + dim);
        for (const i of range(count)) set.records.set([...pointAt(i), charges[i]], stride * i);

        const leaves = pointLeaves(program, new Tree(dim, range(dim).fill(-0.5), 1), {
          layout,
          sources: set,
          targets: set,
        }, { channels, packingAt: () => packing, unit: 1 });
        run((job) => {
          leaves.anterpolate(job, 0, moments, 0);
          leaves.evaluate(job, 0, local, 0);
        });

        const values = range(count).map((i) => set.records[stride * i + dim + 1]);
        for (const i of range(Math.min(count, 5))) {
          assertClose(
            values[i],
            valueOf(
              packing,
              coefficients,
              pointAt(i).map((x) => 2 * x),
            ),
            1e-12 * rounding,
          );
        }
        assertClose(
          dot(new Numbers(arena.memory.buffer, moments, terms), coefficients),
          dot(values, charges),
          1e-11 * rounding,
        );
      }),
  );
});

property("parent-to-child translation is exact, and child-to-parent is its transpose", () => {
  const cases = {
    dim: dimensions,
    radius: between(0, 7),
    extra: between(0, 3),
    chosen: fc.integer({ min: 1, max: 255 }),
    seed: seeds,
    precision: precisions,
  };
  forAll(
    24,
    cases,
    ({ dim, radius, extra, chosen, seed, precision: { lanes, Numbers, rounding } }) =>
      withProgram((program, run) => {
        const { arena } = program;
        const child = ball(dim, radius, dim - 1, lanes);
        const parent = ball(dim, radius + extra, 0, lanes);
        const octants = range(2 ** dim).filter((octant) => chosen >> octant & 1 || octant === seed % 2 ** dim);
        const [small, large] = [child.bytes / lanes.bytes, parent.bytes / lanes.bytes];
        const inChild = parent.blocks().map(child.shape.has);
        // Exactness holds for the polynomials that a child can hold.
        const local = randomCharges(large, "mixed", seed).map((value, i) => inChild[i >> dim] ? value : 0);
        const moments = range(2 ** dim).map((octant) => randomCharges(small, "mixed", seed + 1 + octant));
        const [localAt, mergedAt] = [arena.put(lanes.array(local)), arena.reserve(parent.bytes)];
        const momentsAt = moments.map((values) => arena.put(lanes.array(values)));
        const splitAt = moments.map(() => arena.reserve(child.bytes));
        const map = arena.put(new Int32Array(child.blocks().map((block) => child.offset(block))));
        const set = octants.reduce((bits, octant) => bits | 1 << octant, 0);

        const translation = new Translation(program, child, parent);
        const { pick } = blockLoops(child.format);
        run((job) => {
          translation.up(job, set, mergedAt, (octant, to) => job.call(pick, to, child.bytes, map, momentsAt[octant]));
          translation.down(
            job,
            set,
            localAt,
            (octant, from) => job.call(pick, splitAt[octant], child.bytes, map, from),
          );
        });

        const xi = Array.from(cloud("uniform", dim, 1, seed), (x) => 2 * x);
        let pairing = 0;
        for (const octant of octants) {
          const inParent = xi.map((x, axis) => (x + (octant >> axis & 1 ? 1 : -1)) / 2);
          const split = new Numbers(arena.memory.buffer, splitAt[octant], small);
          assertClose(valueOf(child, split, xi), valueOf(parent, local, inParent), 1e-12 * rounding);
          pairing += dot(split, moments[octant]);
        }
        assertClose(dot(new Numbers(arena.memory.buffer, mergedAt, large), local), pairing, 1e-11 * rounding);
      }),
  );
});
