/**
 * A volume potential integrated at arbitrary points. The density's tree is set in a root that also holds the points,
 * the far field runs from the box code's leaves to the point code's, and each point then gets its own near field.
 */
import { VOLUME } from "../accuracy/budgets.ts";
import { FarField } from "../far-field/far-field.ts";
import { pointLeaves } from "../far-field/point-leaves.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, memoize, powerOfTwoNear, range } from "../math/arrays.ts";
import { nodalBasis } from "../math/legendre.ts";
import { applySeparable } from "../math/tensor.ts";
import { recordLayout } from "../problem/records.ts";
import { Executor } from "../simd/executor.ts";
import { Program } from "../simd/program.ts";
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import { partition, sortBuffersFor } from "../tree/partition.ts";
import { PointSet } from "../tree/point-set.ts";
import { NONE, Tree } from "../tree/tree.ts";
import type { Grid } from "./density.ts";
import { volumeSplitting } from "./engine.ts";
import { VolumeLeaves } from "./leaves.ts";
import { NodeArray } from "./node-arrays.ts";
import { residualAtPoint } from "./point-residual.ts";

/** A density with its kernel, and the tolerance that proved enough at the nodes. */
export interface VolumeSource {
  readonly kernel: KernelFacts;
  readonly grid: Grid;
  readonly density: Float64Array;
  readonly tolerance: number;
  readonly threads: number;
}

/** How far a point may be, in sides of the box. */
const FARTHEST = 1e15;

/** A box above the density's root, which holds it. */
const ANCESTOR = -2;

/** Returns the tree, with the density's root at level `above`, and for each box the density's box that it is. */
function embed({ tree: inner }: Grid, targets: PointSet): { tree: Tree; above: number; original: number[] } {
  const { dim } = inner;
  const { records, stride, count } = targets;
  const [low, high] = [range(dim).fill(0), range(dim).fill(1)];
  for (let at = 0; at < records.length; at += stride) {
    for (let axis = 0; axis < dim; axis++) {
      low[axis] = Math.min(low[axis], Math.floor(records[at + axis]));
      high[axis] = Math.max(high[axis], records[at + axis]);
    }
  }
  const span = Math.max(...high.map((x, axis) => x - low[axis]));
  if (!(span <= FARTHEST)) {
    throw new RangeError(
      `points span ${span.toPrecision(2)} sides of the box, and the limit is ${FARTHEST.toExponential()}`,
    );
  }
  let above = 0;
  while (2 ** above < span) above++;

  const tree = new Tree(dim, low, 2 ** above);
  const original = [above === 0 ? 0 : ANCESTOR];
  const spare = sortBuffersFor(dim, count);
  const hasSourceChildren = (box: number): boolean =>
    original[box] === ANCESTOR || original[box] >= 0 && !inner.isLeaf(original[box]);
  const originalChild = (box: number, octant: number): number => {
    if (original[box] !== ANCESTOR) return original[box] === NONE ? NONE : inner.child(original[box], octant);
    const holdsBox = range(dim).every((axis) => (octant >> axis & 1) === +(tree.centreHigh(box, axis) < 0.5));
    return !holdsBox ? NONE : tree.level(box) + 1 < above ? ANCESTOR : 0;
  };
  // Level by level, so that a box's colleagues exist. A box without density is split as far as the density beside it.
  for (let box = 0; box < tree.count; box++) {
    if (!(original[box] === NONE ? tree.colleagues(box).some(hasSourceChildren) : hasSourceChildren(box))) continue;
    const bounds = partition(tree, box, 1, targets, spare);
    for (const octant of range(tree.octants)) {
      if (originalChild(box, octant) === NONE && bounds[octant] === bounds[octant + 1]) continue;
      original.push(originalChild(box, octant));
      targets.setRange(tree.addChild(box, octant), bounds[octant], bounds[octant + 1]);
    }
  }
  return { tree, above, original };
}

/** The potential, or with `derivative` 1 its gradient, at interleaved points. Both are in the density tree's lengths. */
export function integrateAt(source: VolumeSource, points: Float64Array, derivative: 0 | 1): Float64Array {
  const { kernel, grid } = source;
  const { dim, side } = grid.domain;
  const count = points.length / dim;
  const tolerance = Math.max(LEAST_TOLERANCE, VOLUME.pointShare * source.tolerance);
  const precision = { tolerance, order: derivative };
  return Executor.borrow((executor) => {
    const { arena } = executor;
    const program = new Program(arena);
    const layout = recordLayout({ dim, order: derivative });
    const stride = layout.bytes >> 3;
    const recordsAt = arena.reserve(count * layout.bytes);
    arena.commit();
    const targets = new PointSet(arena.doubles(recordsAt, stride * count).fill(0), stride, count);
    const { records } = targets;
    for (let i = 0; i < count; i++) records.set(points.subarray(dim * i, dim * (i + 1)), stride * i);
    const { tree, above, original } = embed(grid, targets);

    const { splitting, residualBelow } = volumeSplitting(kernel, side * 2 ** above, tree.depth, tolerance, derivative);
    const far = new FarField(program, tree, splitting, precision, true);
    const density = new NodeArray(arena, grid);
    const volumeLeaves = new VolumeLeaves(program, grid, far.leafPacking);
    const jobs = far.record({
      ...pointLeaves(program, tree, { layout, sources: targets, targets }, far.leafPacking),
      hasSources: (box) => original[box] !== NONE,
      anterpolate: (job, leaf, to) => volumeLeaves.anterpolate(job, original[leaf], density, to),
    });
    executor.load(program, source.threads);
    const unit = powerOfTwoNear(maxAbs(source.density));
    density.write(source.density, 1 / unit);
    for (const [, job] of jobs) executor.run(job);

    const { toCoefficients } = nodalBasis(grid.order);
    const coefficientsOf = memoize((leaf: number) =>
      applySeparable(range(dim).map(() => toCoefficients), grid.on(leaf, source.density))
    );
    const isSourceLeaf = (box: number): boolean => box !== NONE && original[box] >= 0 && tree.isLeaf(box);
    const width = derivative ? dim : 1;
    const result = new Float64Array(width * count);
    for (const leaf of range(tree.count).filter((box) => tree.isLeaf(box) && targets.size(box) > 0)) {
      // The leaves that may be within reach: the colleagues of this box and its parent, and the children of the former.
      const colleagues = tree.colleagues(leaf);
      const children = colleagues.flatMap((box) => range(tree.octants).map((o) => tree.child(box, o)));
      const ancestors: number[] = [];
      for (let box = tree.parent(leaf); box !== NONE; box = tree.parent(box)) ancestors.push(...tree.colleagues(box));
      const nearby = [...colleagues, ...children, ...ancestors].filter(isSourceLeaf).map((box) => {
        const level = Math.min(tree.level(box), tree.level(leaf));
        return {
          intervals: grid.intervals(original[box]),
          coefficients: () => coefficientsOf(original[box]),
          residual: residualBelow(level),
          radius: tree.sideAt(level + 1),
        };
      });
      for (let i = targets.start(leaf); i < targets.end(leaf); i++) {
        const near = residualAtPoint(records.subarray(stride * i, stride * i + dim), nearby, grid.order, precision);
        for (let k = 0; k < width; k++) {
          const farPart = unit * records[stride * i + layout.field / 8 + derivative + k];
          result[width * targets.order[i] + k] = side ** dim * (farPart + near[derivative + k]);
        }
      }
    }
    return result;
  });
}
