/**
 * The near field of the box code (§3.6.2). Leaves exchange their own level's plane waves, so two leaves are left
 * with the residual of the level below the coarser. It reaches half that leaf's side, and so only leaves that touch.
 */
import { memoize, range } from "../math/arrays.ts";
import type { Job, Program, Recorder } from "../simd/program.ts";
import type { Grid } from "./density.ts";
import { digitOf, type Neighbours, neighboursOf, startsOf } from "./neighbours.ts";
import type { NodeArray } from "./node-arrays.ts";
import type { ResidualGaussians } from "./residual-gaussians.ts";
import { stencil, StencilTables } from "./stencil.ts";
import { padded } from "./tensor-loops.ts";
import { type Operation, stridesOf, Tensors } from "./tensors.ts";

/** Deals tasks into rounds, in each of which no two write to the same leaf. */
function rounds<Task>(tasks: Task[], boxes: number, writes: (task: Task) => number[]): Task[][] {
  const dealt: { tasks: Task[]; isBusy: Uint8Array }[] = [];
  for (const task of tasks) {
    const leaves = writes(task);
    let round = dealt.find(({ isBusy }) => !leaves.some((leaf) => isBusy[leaf]));
    if (!round) dealt.push(round = { tasks: [], isBusy: new Uint8Array(boxes) });
    round.tasks.push(task);
    for (const leaf of leaves) round.isBusy[leaf] = 1;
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
  const { tree, order } = grid;
  const { dim } = tree;
  const q = padded(order);
  const cube = range(dim).fill(q);
  const leafStrides = stridesOf(cube);
  // A grid is at most four intervals long.
  const tensors = new Tensors(program, dim, (4 * q) ** dim);
  const tables = new StencilTables(program.arena, order);
  const field = program.scratch(8 * (4 * q) ** dim);
  const spares = [program.scratch(8 * q ** dim), program.scratch(8 * q ** dim)];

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

  /** `room` is the distance from the source's lower faces to the domain's upper ones, in units of its side. */
  function planGroup(
    level: number,
    room: number[],
    group: Neighbours,
  ): (job: Recorder, source: number, like: Neighbours) => void {
    const pairLevel = level + Math.min(0, group.step);
    const volume = tree.sideAt(level) ** dim;
    const radius = tree.sideAt(pairLevel + 1) / tree.sideAt(level);
    const widths = room.map((length) => Math.min(1, length));
    const slots = range(dim).map((axis) => startsOf(group, axis));
    const intervals = slots.map((list, axis) =>
      list.map(({ low }) => ({ low, width: Math.min(2 ** -group.step, room[axis] - low) }))
    );
    // The loops take the last axis first, so the shortest goes there.
    const extent = (axis: number): number =>
      intervals[axis].filter(({ low, width }) => low < 1 && low + width > 0).length;
    const turn = range(dim).sort((a, b) => extent(b) - extent(a));
    const turned = <T>(list: readonly T[]): T[] => turn.map((axis) => list[axis]);
    const axes = turn.map((axis) => tables.axis(widths[axis], intervals[axis]));
    const lengths = axes.map((axis) => axis.length);
    const { terms, asymptotics } = stencil(axes, residualBelow(pairLevel), radius);
    const strides = stridesOf(lengths);

    const convolve = tensors.separable(q, lengths, terms.map((term) => ({ ...term, weight: volume * term.weight })));
    const transpose = turn.some((axis, i) => axis !== i) && tensors.block(cube, turned(leafStrides), leafStrides);
    const correct = group.step === 0 && asymptoticCorrection(widths, asymptotics().map((moment) => volume * moment));
    // Only the rows that some term writes are passed on.
    const starts = range(dim).map((i) => Math.min(...terms.map((term) => term.starts![i])));
    const ends = range(dim).map((i) => Math.max(...terms.map((term) => term.starts![i] + term.matrices[i].rows)));
    const delivery = memoize((place: number): Operation => {
      const corner = turn.map((axis) => q * slots[axis].findIndex(({ digit }) => digit === digitOf(place, axis)));
      const first = corner.map((row, i) => Math.max(row, starts[i]));
      const sizes = corner.map((row, i) => Math.min(row + q, ends[i]) - first[i]);
      if (sizes.some((size) => !(size > 0))) return () => {};
      const add = tensors.block(sizes, strides, turned(leafStrides));
      const fromOffset = first.reduce((at, row, i) => at + row * strides[i], 0);
      const toOffset = first.reduce((at, row, i) => at + (row - corner[i]) * leafStrides[turn[i]], 0);
      return (job, from, to) => add(job, from + fromOffset, to + toOffset);
    });

    return (job, source, { boxes, places }) => {
      const rho = density.addressOf(source);
      if (correct) correct(job, rho, potential.addressOf(source));
      if (terms.length === 0) return;
      if (transpose) {
        tensors.clear(job, spares[0], q ** dim);
        transpose(job, rho, spares[0]);
      }
      tensors.clear(job, field + starts[0] * strides[0], (ends[0] - starts[0]) * strides[0] / 8);
      convolve(job, transpose ? spares[0] : rho, field);
      boxes.forEach((box, i) => delivery(places[i])(job, field, potential.addressOf(box)));
    };
  }

  const plans = new Map<string, ReturnType<typeof planGroup>>();
  const tasks = grid.leaves.map((source) => ({ source, groups: neighboursOf(tree, source) }));
  return program.record((job) => {
    for (const round of rounds(tasks, tree.count, ({ groups }) => groups.flatMap(({ boxes }) => boxes))) {
      for (const { source, groups } of round) {
        // No neighbour ends more than three sides away, so all leaves with more room than that are alike.
        const level = tree.level(source);
        const side = tree.sideAt(level);
        const room = grid.intervals(source).map(({ low }, axis) =>
          Math.min(3, (grid.domain.extents[axis] - low) / side)
        );
        for (const group of groups) {
          const key = `${level} ${room} ${group.step} ${group.digits}`;
          if (!plans.has(key)) plans.set(key, planGroup(level, room, group));
          plans.get(key)!(job, source, group);
        }
        job.endTask();
      }
      job.barrier();
    }
  });
}
