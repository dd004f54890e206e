/**
 * The near field of the box code (§3.6.2). Leaves exchange their own level's plane waves, so two leaves are left
 * with the residual of the level below the coarser. It reaches half that leaf's side, and so only leaves that touch.
 */
import { memoize, range } from "../math/arrays.ts";
import type { Job, Program, Recorder } from "../simd/program.ts";
import type { Grid } from "./density.ts";
import { type Neighbours, neighboursOf } from "./neighbours.ts";
import type { NodeArray } from "./node-arrays.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";
import { stencil, StencilTables } from "./stencil.ts";
import { padded } from "./tensor-loops.ts";
import { type Operation, stridesOf, Tensors } from "./tensors.ts";

/** Deals tasks into rounds, in each of which no two write to the same leaf. */
function rounds<Task>(tasks: Task[], writes: (task: Task) => number[]): Task[][] {
  const dealt: { tasks: Task[]; busy: Set<number> }[] = [];
  for (const task of tasks) {
    const leaves = writes(task);
    let round = dealt.find(({ busy }) => !leaves.some((leaf) => busy.has(leaf)));
    if (!round) dealt.push(round = { tasks: [], busy: new Set() });
    round.tasks.push(task);
    for (const leaf of leaves) round.busy.add(leaf);
  }
  return dealt.map((round) => round.tasks);
}

/** `residualBelow` gives the Gaussians of R_(l+1), for leaves of level l. Integrals are in the tree's units. */
export function volumeNearField(
  program: Program,
  grid: Grid,
  residualBelow: (level: number) => ResidualGaussians,
  density: NodeArray,
  potential: NodeArray,
): Job {
  const { tree, order } = grid,
    { dim } = tree,
    q = padded(order),
    cube = range(dim).fill(q),
    leafStrides = stridesOf(cube);
  // A grid is at most four intervals long.
  const tensors = new Tensors(program, dim, (4 * q) ** dim), tables = new StencilTables(program.arena, order);
  const field = program.scratch(8 * (4 * q) ** dim),
    spares = [program.scratch(8 * q ** dim), program.scratch(8 * q ** dim)];

  /** a ρ + b Δρ + c Δ²ρ. */
  function asymptoticCorrection(widths: number[], coefficients: number[]): Operation {
    const adds = coefficients.map((coefficient) => tensors.block(cube, leafStrides, leafStrides, coefficient));
    const laplacian = widths.map((width, axis) => tensors.alongAxis(axis, tables.secondDerivative(width)));
    return (job, from, to) => {
      const powers = [from, ...spares];
      adds.forEach((add, k) => {
        if (k > 0) {
          tensors.clear(job, powers[k], q ** dim);
          for (const along of laplacian) along(job, powers[k - 1], powers[k]);
        }
        add(job, powers[k], to);
      });
    };
  }

  const planFor = memoize((key: string) => {
    const [level, widths, { level: pairLevel, hasSource, intervals }] = JSON.parse(key) as [
      number,
      number[],
      Neighbours,
    ];
    const volume = tree.sideAt(level) ** dim, radius = tree.sideAt(pairLevel + 1) / tree.sideAt(level);
    // The loops take the last axis first, so the shortest goes there.
    const extent = (axis: number): number =>
      intervals[axis].filter(({ low, width }) => low < 1 && low + width > 0).length;
    const turn = range(dim).sort((a, b) => extent(b) - extent(a)),
      turned = <T>(list: readonly T[]): T[] => turn.map((axis) => list[axis]);
    const axes = turn.map((axis) => tables.axis(widths[axis], intervals[axis])),
      lengths = axes.map((axis) => axis.length);
    const { terms, asymptotics } = stencil(axes, residualBelow(pairLevel), radius), strides = stridesOf(lengths);

    const convolve = tensors.separable(q, lengths, terms.map((term) => ({ ...term, weight: volume * term.weight })));
    const transpose = turn.some((axis, i) => axis !== i) && tensors.block(cube, turned(leafStrides), leafStrides);
    const correct = hasSource && asymptoticCorrection(widths, asymptotics.map((moment) => volume * moment));
    // Only the rows that some term writes are passed on.
    const starts = range(dim).map((i) => Math.min(...terms.map((term) => term.starts![i])));
    const ends = range(dim).map((i) => Math.max(...terms.map((term) => term.starts![i] + term.matrices[i].rows)));
    const delivery = memoize((place: string): Operation => {
      const corner = turned(place.split(",").map((i) => q * Number(i)));
      const first = corner.map((row, i) => Math.max(row, starts[i])),
        sizes = corner.map((row, i) => Math.min(row + q, ends[i]) - first[i]);
      if (sizes.some((size) => !(size > 0))) return () => {};
      const add = tensors.block(sizes, strides, turned(leafStrides));
      const fromOffset = first.reduce((at, row, i) => at + row * strides[i], 0);
      const toOffset = first.reduce((at, row, i) => at + (row - corner[i]) * leafStrides[turn[i]], 0);
      return (job, from, to) => add(job, from + fromOffset, to + toOffset);
    });

    return (job: Recorder, source: number, leaves: Neighbours["leaves"]): void => {
      const rho = density.addressOf(source);
      if (correct) correct(job, rho, potential.addressOf(source));
      if (terms.length === 0) return;
      if (transpose) {
        tensors.clear(job, spares[0], q ** dim);
        transpose(job, rho, spares[0]);
      }
      tensors.clear(job, field + starts[0] * strides[0], (ends[0] - starts[0]) * strides[0] / 8);
      convolve(job, transpose ? spares[0] : rho, field);
      for (const { box, at } of leaves) delivery(at.join())(job, field, potential.addressOf(box));
    };
  });

  const tasks = grid.leaves.map((source) => ({ source, groups: neighboursOf(grid, source) }));
  return program.record((job) => {
    for (const round of rounds(tasks, ({ groups }) => groups.flatMap(({ leaves }) => leaves.map(({ box }) => box)))) {
      for (const { source, groups } of round) {
        const level = tree.level(source),
          widths = grid.intervals(source).map(({ width }) => width / tree.sideAt(level));
        for (const { leaves, ...shape } of groups) planFor(JSON.stringify([level, widths, shape]))(job, source, leaves);
        job.endTask();
      }
      job.barrier();
    }
  });
}
