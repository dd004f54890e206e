/** One kernel's sum over fixed points: the workspaces that they are sorted into, or else the points for plain code. */
import { isPlainSumQuick, isPlainSumQuickest } from "../direct/cost.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { checkMachineHolds, subdomainsFor, totalPoints } from "../problem/size.ts";
import { MEMORY_LIMIT, MemoryLimitError, MemoryRefusedError } from "../simd/memory.ts";
import { UnsplittableError } from "../splitting/tune.ts";
import type { PlainSums } from "./equation.ts";
import type { Sum } from "./evaluation.ts";
import { isPlainWithoutMemory } from "./without-memory.ts";
import { Workspace } from "./workspace.ts";

/** With fewer points than this to a subdomain, it is not the points that fill its arena. */
const FEWEST_POINTS_TO_DIVIDE = 1e6;

/** Whether a sum is left to plain code. A given leaf size asks for the tree, if there is anything to put in it. */
export function isPlain(problem: Problem, positions: Positions): boolean {
  const { ranks, sourceCount, targetCount } = problem;
  if (ranks.total(sourceCount) * ranks.total(targetCount) === 0) return true;
  return !ranks.areSeveral && problem.leafSize === undefined && isPlainSumQuickest(problem, positions);
}

export class KernelSum implements Sum {
  /** By grade of tolerance. */
  readonly #workspaces = new Map<number, Workspace>();
  /** The workspace for several vectors at once. */
  #wide?: Workspace;
  #leastSubdomains: number;

  /** The positions must not change afterwards. */
  constructor(readonly problem: Problem, readonly positions: Positions, readonly plain: PlainSums) {
    this.#leastSubdomains = problem.leastSubdomains ?? 1;
  }

  get workspaces(): Workspace[] {
    return [...this.#workspaces.values(), ...this.#wide ? [this.#wide] : []];
  }

  workspace(grade: number): Workspace {
    const problem = { ...this.problem, leastSubdomains: this.#leastSubdomains };
    if (!this.#workspaces.has(grade)) this.#workspaces.set(grade, new Workspace(problem, this.positions, grade));
    return this.#workspaces.get(grade)!;
  }

  /** Only the latest such workspace is kept. */
  wideWorkspace(grade: number, vectors: number): Workspace {
    if (this.#wide?.grade === grade && this.#wide.first.wide!.vectors === vectors) return this.#wide;
    this.#wide?.release();
    this.#wide = undefined;
    return this.#wide = new Workspace(this.problem, this.positions, grade, vectors);
  }

  /** If an error says that an arena is full, and smaller subdomains may help, starts again with twice as many. */
  dividesFurtherFor(error: unknown): boolean {
    if (!(error instanceof MemoryLimitError) || error instanceof MemoryRefusedError) return false;
    const inUse = this.workspaces.map(({ setup }) => setup.subdomains.length);
    const perRank = Math.max(this.#leastSubdomains, subdomainsFor(this.problem, this.problem.eps), ...inUse);
    if (totalPoints(this.problem) / (perRank * this.problem.ranks.size) < FEWEST_POINTS_TO_DIVIDE) return false;

    checkMachineHolds(perRank * MEMORY_LIMIT);
    this.release();
    this.#leastSubdomains = 2 * perRank;
    return true;
  }

  /** Whether plain code can do the sum in spite of an error: that the kernel is too rough for a table, or memory is refused. */
  isPlainDespite(error: unknown): boolean {
    const { problem, positions } = this;
    if (problem.ranks.areSeveral) return false;
    if (error instanceof MemoryRefusedError) return isPlainWithoutMemory(problem, positions);
    return error instanceof UnsplittableError && problem.leafSize === undefined &&
      isPlainSumQuick(problem, this.workspace(0).distinct);
  }

  /** Gives up the workspaces' memory and threads. They are built again if they are asked for. */
  release(): void {
    // The first goes last, so that it is the first to be reused.
    for (const workspace of this.workspaces.toReversed()) workspace.release();
    this.#workspaces.clear();
    this.#wide = undefined;
  }
}
