/**
 * Sums one tabulated kernel from every source to a few chosen targets, in the near field's generated loops.
 *
 * The chosen targets are scattered, so it is the sources that form the clusters, and the targets the lists. They are
 * copied to records of their own, called probes. In a periodic cell, the images of the targets are probes too, and so
 * the sources need none.
 */
import type { Coupling } from "../coupling/coupling.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { tabulate } from "../math/arrays.ts";
import { DoubleDoubleVector } from "../math/double-double.ts";
import { COMPACTIONS, pruningLoop } from "../near-field/pruning-loop.ts";
import { residualPolynomials } from "../near-field/residual-polynomials.ts";
import type { TablePrecision } from "../near-field/table-layout.ts";
import { type ResidualLevel, ResidualTables } from "../near-field/residual-tables.ts";
import { SCRATCH } from "../near-field/scratch.ts";
import { refuseElongated } from "../periodic/cutoff.ts";
import { ImageFinder, type Region, widened } from "../periodic/images.ts";
import type { Cell } from "../problem/cell.ts";
import type { Frame } from "../problem/frame.ts";
import { addressOf, inDoubles, type RecordLayout, recordLayout, type SortedPoints } from "../problem/records.ts";
import { Executor } from "../simd/executor.ts";
import { type Job, Program } from "../simd/program.ts";
import { Tree } from "../tree/tree.ts";
import { PERIODIC } from "../tuning.ts";

/** The sources that one call takes, and the fewest that are worth a task. */
const SLICE = 1024;
const SOURCES_PER_TASK = 8192;

/** Each task adds to its own copy of the probes, so their number must not depend on the threads. */
const MOST_TASKS = 32;

/** The probes that are summed together. */
const BATCH = 1024;

/** The sorted points of a sum or of one subdomain, and what runs its loops. */
export interface SortedSum {
  readonly executor: Executor;
  readonly threads: number;
  readonly kernel: KernelFacts;
  readonly coupling: Coupling;
  readonly cell?: Cell;
  readonly frame: Frame;
  readonly tree: Tree;
  readonly points: SortedPoints;
  /** The top level of a periodic sum, or 0. Every source is in one of its boxes. */
  readonly top: number;
}

/** The addresses of the sources' records, in slices that stay within one box of the top level. */
function sourceSlices({ tree, top, points: { sources } }: SortedSum): [first: number, end: number][] {
  return tree.levels[top].flatMap((box) =>
    tabulate(Math.ceil(sources.size(box) / SLICE), (i): [number, number] => {
      const start = sources.start(box) + SLICE * i;
      return [addressOf(sources, start), addressOf(sources, Math.min(start + SLICE, sources.end(box)))];
    })
  );
}

/** The bounding box of all the points, which holds the sources. */
function boundsOf({ low, widths }: Frame): Region {
  return { low, high: low.map((x, axis) => x + widths[axis]) };
}

function probeLayout({ cell, coupling }: SortedSum): Required<Pick<RecordLayout, "tally">> & RecordLayout {
  const plain = recordLayout({ ...coupling, hasLowParts: cell !== undefined });
  return { ...plain, name: "probes", tally: plain.bytes, bytes: plain.bytes + 8 * coupling.parts.length };
}

export class GeneratedPairs {
  readonly #sum: SortedSum;
  readonly #layout: ReturnType<typeof probeLayout>;
  readonly #tables: ResidualTables;
  readonly #job: Job;
  readonly #finder?: ImageFinder;
  /** For each task, the addresses of its probes, and of the two words that delimit them. */
  readonly #tasks: { probes: number; run: number }[];

  /** Records its job in `program`, which must be loaded before `sumAt` is called. */
  constructor(program: Program, sum: SortedSum, kernel: ResidualLevel, precision: TablePrecision) {
    const { arena } = program;
    const { cell, frame, points } = sum;
    this.#sum = sum;
    this.#layout = probeLayout(sum);
    this.#tables = new ResidualTables(arena, [kernel], precision, "keep");

    this.#finder = cell &&
      new ImageFinder(cell, frame.unit, widened(boundsOf(frame), kernel.treeSide));

    const taskCount = Math.min(MOST_TASKS, Math.ceil(points.sources.count / SOURCES_PER_TASK));
    this.#tasks = tabulate(taskCount, () => ({
      probes: arena.reserve(BATCH * this.#layout.bytes),
      run: arena.reserve(8),
    }));

    const polynomials = residualPolynomials(arena, [kernel], { ...precision, talliesAll: true });
    const loop = pruningLoop(
      { clusterLayout: points.layout, listLayout: this.#layout, receiver: "list", formula: precision.formula },
      { table: this.#tables.format, polynomials: polynomials?.format },
    );
    const compactions = arena.put(COMPACTIONS);
    const scratch = program.scratch(SCRATCH.bytes);
    const slices = sourceSlices(sum);
    const startsWithSelf = 0;
    const noSharedTally = 0;
    this.#job = program.record((job) => {
      for (const [task, { run }] of this.#tasks.entries()) {
        for (let i = task; i < slices.length; i += taskCount) {
          job.call(
            loop,
            ...slices[i],
            run,
            run + 8,
            startsWithSelf,
            this.#tables.header(0),
            polynomials?.addresses.get(0) ?? 0,
            compactions,
            scratch,
            noSharedTally,
          );
        }
        job.endTask();
      }
    });
  }

  /** The least tolerance that the table would have met. */
  get achieved(): number {
    return this.#tables.achieved;
  }

  /**
   * Sums at some points, each given as its coordinates and then their low parts. Returns a row for each, with the slots of
   * its field and then a tally for each part. The rows add up over subdomains.
   */
  sumAt(points: Float64Array, onProgress?: (fraction: number) => void): Float64Array {
    const { dim, bytes, field } = this.#layout;
    const stride = inDoubles(bytes);
    const count = points.length / (2 * dim);
    const sums = new Float64Array(inDoubles(bytes - field) * count);
    const probes = new Float64Array(stride * BATCH);
    const owners: number[] = [];

    const point = new DoubleDoubleVector(dim);
    const lowParts = points.subarray(dim);
    for (let i = 0; i < count; i++) {
      this.#forEachImage(point.read(points, lowParts, 2 * dim * i), ({ high, low }) => {
        probes.set(high, stride * owners.length);
        if (this.#finder) probes.set(low, stride * owners.length + dim);
        owners.push(i);
        if (owners.length < BATCH) return;
        this.#runBatch(probes, owners.splice(0), sums);
        onProgress?.(i / count);
      });
    }
    this.#runBatch(probes, owners, sums);
    return sums;
  }

  /** The bound on the errors of a target's close pairs that its tally for one part stands for. */
  talliedError(part: number, tally: number): number {
    return this.#tables.talliedError(0, this.#layout.parts[part].order, tally);
  }

  /** Visits a point's images that are within reach of the sources, or in free space the point itself. */
  #forEachImage(point: DoubleDoubleVector, visit: (image: DoubleDoubleVector) => void): void {
    const { cell, frame } = this.#sum;
    if (!cell) return visit(point);
    if (this.#finder!.roughCount(point.high, 0) > PERIODIC.mostImages) {
      refuseElongated(cell, frame.widths.map((width) => frame.unit * width));
    }
    this.#finder!.forEach(point, visit);
  }

  /** Sums at the first probes, and adds each one's field and tallies to its owner's row of `sums`. */
  #runBatch(probes: Float64Array, owners: readonly number[], sums: Float64Array): void {
    const stride = inDoubles(this.#layout.bytes);
    const used = probes.subarray(0, stride * owners.length);

    let copies = this.#run(used);
    // A NaN means that a pair was too close for the table.
    while (copies.some((copy) => this.#hasNaN(copy))) {
      this.#tables.deepen();
      copies = this.#run(used);
    }

    const from = inDoubles(this.#layout.field);
    const width = stride - from;
    for (const copy of copies) {
      for (const [i, owner] of owners.entries()) {
        for (let k = 0; k < width; k++) sums[width * owner + k] += copy[stride * i + from + k];
      }
    }
  }

  /** Whether the field of some probe is not finite. A tally may overflow, which is no fault of the table. */
  #hasNaN(probes: Float64Array): boolean {
    const stride = inDoubles(this.#layout.bytes);
    const tallyAt = inDoubles(this.#layout.tally);
    for (let at = 0; at < probes.length; at++) {
      if (!Number.isFinite(probes[at]) && at % stride < tallyAt) return true;
    }
    return false;
  }

  /** Runs the job on some probes, and returns each task's copy of them. */
  #run(probes: Float64Array): Float64Array[] {
    const { executor } = this.#sum;
    const { arena } = executor;
    const copies = this.#tasks.map((task) => {
      arena.ints(task.run, 2).set([task.probes, task.probes + probes.byteLength]);
      const copy = arena.doubles(task.probes, probes.length);
      copy.set(probes);
      return copy;
    });
    executor.run(this.#job);
    return copies;
  }
}
