/** One kernel's sum over fixed points: the workspaces that they are sorted into, or else the points for plain code. */
import { isPlainSumQuick, isPlainSumQuickest } from "../direct/cost.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { MemoryRefusedError } from "../simd/memory.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import type { PlainSums } from "./equation.ts";
import type { Sum } from "./evaluation.ts";
import { isPlainWithoutMemory } from "./without-memory.ts";
import { Workspace } from "./workspace.ts";

/** Whether a sum is left to plain code. A given leaf size asks for the tree, if there is anything to put in it. */
export function isPlain(problem: Problem, positions: Positions): boolean {
  if (problem.sourceCount === 0 || problem.targetCount === 0) return true;
  return problem.leafSize === undefined && isPlainSumQuickest(problem, positions);
}

export class KernelSum implements Sum {
  /** By grade of tolerance. */
  readonly #workspaces = new Map<number, Workspace>();
  /** The workspace for several vectors at once. */
  #wide?: Workspace;

  /** The positions must not change afterwards. */
  constructor(readonly problem: Problem, readonly positions: Positions, readonly plain: PlainSums) {}

  get workspaces(): Workspace[] {
    return [...this.#workspaces.values(), ...this.#wide ? [this.#wide] : []];
  }

  workspace(grade: number): Workspace {
    if (!this.#workspaces.has(grade)) this.#workspaces.set(grade, new Workspace(this.problem, this.positions, grade));
    return this.#workspaces.get(grade)!;
  }

  /** Only the latest such workspace is kept. */
  wideWorkspace(grade: number, vectors: number): Workspace {
    if (this.#wide?.grade === grade && this.#wide.setup.wide!.vectors === vectors) return this.#wide;
    this.#wide?.setup.executor.release();
    this.#wide = undefined;
    return this.#wide = new Workspace(this.problem, this.positions, grade, vectors);
  }

  /** Whether plain code can do the sum in spite of an error: that the kernel is too rough for a table, or memory is refused. */
  isPlainDespite(error: unknown): boolean {
    const { problem, positions } = this;
    if (error instanceof MemoryRefusedError) return isPlainWithoutMemory(problem, positions);
    return error instanceof UnsplittableError && problem.leafSize === undefined &&
      isPlainSumQuick(problem, this.workspace(0).distinctPositions());
  }

  /** Gives up the workspaces' memory and threads. They are built again if they are asked for. */
  release(): void {
    // The first goes last, so that it is the first to be reused.
    for (const { setup } of this.workspaces.toReversed()) setup.executor.release();
    this.#workspaces.clear();
    this.#wide = undefined;
  }
}
