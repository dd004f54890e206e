/**
 * The near field of the box code (§3.6.2). Leaves exchange their own level's plane waves, so what remains between two
 * leaves is the residual of the level below the coarser one. It reaches half that leaf's side, and therefore acts only
 * between leaves that touch. Each leaf is one task, which adds that leaf's field to the potential of its neighbours.
 */
import type { Grid } from "../density/density.ts";
import type { Job, Program } from "../simd/program.ts";
import { type GroupOperator, GroupPlanner, type NearFieldInputs } from "./group-operator.ts";
import { type Neighbours, neighboursOf } from "./neighbours.ts";

/** No neighbour ends more than three sides above a source's lower face, so all sources with more room are alike. */
const MAX_ROOM = 3;

/** A source leaf, and the leaves that it writes to. */
interface Task {
  readonly source: number;
  readonly groups: Neighbours[];
}

/** Divides the tasks into rounds, in each of which no two write to the same leaf. Each joins the first that it can. */
function conflictFreeRounds(tasks: Task[], boxCount: number): Task[][] {
  const rounds: { tasks: Task[]; isWritten: Uint8Array }[] = [];
  for (const task of tasks) {
    const leaves = task.groups.flatMap(({ boxes }) => boxes);
    let round = rounds.find(({ isWritten }) => !leaves.some((leaf) => isWritten[leaf]));
    if (!round) {
      round = { tasks: [], isWritten: new Uint8Array(boxCount) };
      rounds.push(round);
    }

    round.tasks.push(task);
    for (const leaf of leaves) round.isWritten[leaf] = 1;
  }
  return rounds.map((round) => round.tasks);
}

/** A leaf's room along each axis: from its lower face to the domain's upper one, in its own sides, up to `MAX_ROOM`. */
function roomOf(grid: Grid, leaf: number): number[] {
  const { tree, domain } = grid;
  const side = tree.sideAt(tree.level(leaf));
  return grid.intervals(leaf).map(({ low }, axis) => Math.min(MAX_ROOM, (domain.extents[axis] - low) / side));
}

/** Records the job that adds the near field of the density to the potential. Integrals are in the tree's units. */
export function volumeNearField(program: Program, inputs: NearFieldInputs): Job {
  const { grid } = inputs;
  const { tree } = grid;
  const planner = new GroupPlanner(program, inputs);

  // Groups with the same geometry share one operator.
  const operators = new Map<string, GroupOperator>();
  function operatorFor(level: number, room: number[], group: Neighbours): GroupOperator {
    const key = `${level} ${room} ${group.relativeLevel} ${group.digitMasks}`;
    if (!operators.has(key)) operators.set(key, planner.plan(level, room, group));
    return operators.get(key)!;
  }

  const tasks = grid.leaves.map((source) => ({ source, groups: neighboursOf(tree, source) }));
  return program.record((job) => {
    for (const round of conflictFreeRounds(tasks, tree.count)) {
      for (const { source, groups } of round) {
        const level = tree.level(source);
        const room = roomOf(grid, source);
        for (const group of groups) {
          const record = operatorFor(level, room, group);
          record(job, source, group);
        }
        job.endTask();
      }
      job.barrier();
    }
  });
}
