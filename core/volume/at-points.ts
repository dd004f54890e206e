/**
 * A volume potential (§3.6) integrated at arbitrary points. The density's tree is embedded in one that also holds the
 * points. The far field then runs from leaves of density, as in the box code, to leaves of points, as in the point
 * code. Last, each point gets its own near field.
 */
import { type Density, gridOf } from "../density/density.ts";
import { LeafSeries } from "../density/series.ts";
import type { Channels } from "../coupling/coupling.ts";
import { scalarCoupling } from "../coupling/scalar.ts";
import { FarField } from "../far-field/far-field.ts";
import { pointLeaves } from "../far-field/point-leaves.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { maxAbs, memoize, powerOfTwoNear, range, tabulate } from "../math/arrays.ts";
import { type RecordLayout, recordLayout } from "../problem/records.ts";
import type { Arena } from "../simd/arena.ts";
import { Executor } from "../simd/executor.ts";
import { Program } from "../simd/program.ts";
import { LEAST_TOLERANCE, type Precision } from "../splitting/precision.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import { PointSet } from "../tree/point-set.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { VOLUME } from "./budgets.ts";
import { embed, type Embedding } from "./embedding.ts";
import { type VolumeSplitting, volumeSplitting } from "./engine.ts";
import { VolumeLeaves } from "./leaves.ts";
import { forEachEntry, meshesOf } from "./meshes.ts";
import { NodeArray } from "./node-arrays.ts";
import { type NearbyLeaf, PointResidual } from "./point-residual.ts";

/** A density with its kernel: all that is needed to integrate its potential again. */
export interface VolumeSource {
  readonly kernel: KernelFacts;
  readonly density: Density;
  /** The tolerance that proved tight enough at the nodes. */
  readonly tolerance: number;
  readonly threads: number;
}

/** What the far field runs on, besides the density. */
interface FarFieldSetup {
  readonly embedding: Embedding;
  readonly targets: PointSet;
  readonly layout: RecordLayout;
  readonly channels: Channels;
  readonly splitting: TunedSplitting;
  readonly precision: Precision;
}

/** Copies interleaved points into the arena, as records whose field is zero. */
function writeTargets(arena: Arena, layout: RecordLayout, points: Float64Array): PointSet {
  const { dim } = layout;
  const count = points.length / dim;
  const stride = layout.bytes >> 3;
  const address = arena.reserve(count * layout.bytes);
  arena.commit();

  const records = arena.doubles(address, stride * count).fill(0);
  for (let i = 0; i < count; i++) {
    for (let axis = 0; axis < dim; axis++) records[stride * i + axis] = points[dim * i + axis];
  }
  return new PointSet(records, stride, count);
}

/**
 * Adds the far field to the targets' records. The density is first divided by a power of two that brings it near 1.
 * That power is returned, and the field in the records must be multiplied by it.
 */
function runFarField(executor: Executor, source: VolumeSource, setup: FarFieldSetup): number {
  const { embedding, targets, layout, channels, splitting, precision } = setup;
  const { tree, densityBoxes } = embedding;
  const grid = gridOf(source.density);

  const program = new Program(executor.arena);
  const far = new FarField(program, tree, { splitting, precision, channels, leavesExchange: true });
  const density = new NodeArray(executor.arena, grid);
  const [{ leafPacking }] = far.layouts;
  const volumeLeaves = new VolumeLeaves(program, grid, leafPacking);
  const jobs = far.record({
    // The leaves are those of the point code, with the density in place of their sources.
    ...pointLeaves(program, tree, { layout, sources: targets, targets }, {
      channels,
      packingAt: () => leafPacking,
      unit: far.unit,
    }),
    hasSources: (box) => densityBoxes[box] !== NONE,
    anterpolate: (job, leaf, to) => volumeLeaves.anterpolate(job, densityBoxes[leaf], density, to),
  });
  executor.load(program, source.threads);

  const densityUnit = powerOfTwoNear(maxAbs(source.density.values));
  density.write(source.density.values, 1 / densityUnit);
  for (const [, job] of jobs) executor.run(job);
  return densityUnit;
}

/**
 * The boxes whose residual may reach a leaf: its colleagues, their children, and the colleagues of its ancestors.
 * A child that does not exist is listed as `NONE`.
 */
function boxesAround(tree: Tree, leaf: number): number[] {
  const colleagues = tree.colleagues(leaf);
  const finer = colleagues.flatMap((box) => range(tree.octants).map((octant) => tree.child(box, octant)));
  const coarser: number[] = [];
  for (let box = tree.parent(leaf); box !== NONE; box = tree.parent(box)) coarser.push(...tree.colleagues(box));
  return [...colleagues, ...finer, ...coarser];
}

/** Returns a function that lists the leaves of density whose residual may reach a given leaf of the common tree. */
function nearbyLeafFinder(
  density: Density,
  { tree, densityBoxes }: Embedding,
  residualBelow: VolumeSplitting["residualBelow"],
): (leaf: number) => NearbyLeaf[] {
  const grid = gridOf(density);
  const seriesOf = memoize((leaf: number) => new LeafSeries(grid, leaf, density.values));
  const isDensityLeaf = (box: number): boolean => box !== NONE && densityBoxes[box] >= 0 && tree.isLeaf(box);

  return (leaf) =>
    boxesAround(tree, leaf).filter(isDensityLeaf).map((box) => {
      const coarserLevel = Math.min(tree.level(box), tree.level(leaf));
      return {
        intervals: grid.intervals(densityBoxes[box]),
        series: () => seriesOf(densityBoxes[box]),
        residual: residualBelow(coarserLevel),
        radius: tree.sideAt(coarserLevel + 1),
      };
    });
}

/**
 * The potential at interleaved points, or with `derivative` 1 its gradient, interleaved. The points are in the units
 * of the density's tree, and the gradient is with respect to those coordinates.
 */
export function integrateAt(source: VolumeSource, points: Float64Array, derivative: 0 | 1): Float64Array {
  const { kernel } = source;
  const grid = gridOf(source.density);
  const { dim, side } = grid.domain;
  const tolerance = Math.max(LEAST_TOLERANCE, VOLUME.pointShare * source.tolerance);
  const precision = { tolerance, order: derivative };

  return Executor.borrow((executor) => {
    const channels = scalarCoupling(dim, { order: derivative, hasDipoles: false });
    const layout = recordLayout(channels);
    const targets = writeTargets(executor.arena, layout, points);
    const embedding = embed(grid.tree, targets);
    const { tree } = embedding;

    const rootSide = side * 2 ** embedding.densityLevel;
    const { splitting, residualBelow } = volumeSplitting(kernel, rootSide, tree.depth, tolerance, derivative);
    const densityUnit = runFarField(executor, source, { embedding, targets, layout, channels, splitting, precision });

    // The records hold the potential and then the gradient, so what is wanted starts at index `derivative`.
    const { records, stride } = targets;
    const farStart = layout.field / 8 + derivative;
    const components = derivative ? dim : 1;
    const volumeUnit = side ** dim;
    const leavesNear = nearbyLeafFinder(source.density, embedding, residualBelow);
    const near = new PointResidual(dim, grid.order, { ...precision, tolerance: VOLUME.nearShare * source.tolerance });

    const result = new Float64Array(components * targets.count);
    const targetLeaves = range(tree.count).filter((box) => tree.isLeaf(box) && targets.size(box) > 0);
    for (const leaf of targetLeaves) {
      const nearby = leavesNear(leaf);
      const members = tabulate(targets.size(leaf), (i) => targets.start(leaf) + i);
      for (const mesh of meshesOf({ dim, records, stride }, members)) {
        const field = new Float64Array(components * mesh.size);
        forEachEntry(mesh, components, (at, i, k) => field[at] = densityUnit * records[stride * i + farStart + k]);
        near.addTo(field, mesh, nearby);
        forEachEntry(
          mesh,
          components,
          (at, i, k) => result[components * targets.order[i] + k] = volumeUnit * field[at],
        );
      }
    }
    return result;
  });
}
