/**
 * The far field, W_0 + Σ D_l (§3.3, and steps 2 and 3 of §3.5), for any kind of source and target.
 *
 * A box that exchanges plane waves has one array. It first holds the box's proxy charges, as the Chebyshev moments
 * Σ q T_n(y), which are the charges on the nodes in another basis. It then holds the local expansion Λ.
 * In the point code, D_l is exchanged only between colleagues of which neither is a leaf, and the near field takes
 * the rest. In the box code, leaves exchange it too.
 *
 * A periodic sum starts at some top level instead of the root, and has its own smooth part in place of W_0.
 */
import { memoize } from "../math/arrays.ts";
import type { Phase } from "../problem/phases.ts";
import type { Job, Program, Recorder } from "../simd/program.ts";
import type { Precision } from "../splitting/precision.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { blockLoops } from "./block-loops.ts";
import { Packing, Shape } from "./blocks.ts";
import { recordExchange } from "./exchange.ts";
import type { Leaves, Occupancy, Periodicity, TopBoxes } from "./leaves.ts";
import { PlaneWaves } from "./plane-waves.ts";
import { chooseShape, derivativeGain } from "./resolution.ts";
import { Translation } from "./translation.ts";

export class FarField {
  /** The terms that a box needs for its own level's kernel. */
  readonly full: Packing;
  /** The fewer terms that it needs for the kernels of the levels above, which are all that a leaf sees. */
  readonly reduced: Packing;
  /**
   * Per box, its largest moment: the charge that its level sees, after cancellation. With dipoles it is the dipole
   * moment per box side. `topMoments` has the same for the arrays of `TopBoxes`.
   */
  readonly largestMoments: number;
  readonly topMoments: number;
  /** The form in which leaves give and take expansions. */
  readonly leafPacking: Packing;
  /** The boxes of each level that have an array. In free space the root always has one, for W_0. */
  readonly branches: number[][];

  readonly #program: Program;
  readonly #tree: Tree;
  readonly #splitting: TunedSplitting;
  readonly #arrays: Float64Array;
  readonly #topArrays: Map<number, number>;
  readonly #reducedMap: number;
  /** The local expansion of W_0, and the map that adds it to the root's. */
  readonly #windowed: number;
  readonly #fullMap: number;
  readonly #translation: Translation;
  /** Scratch for the expansion of a leaf that has an array, and the map between the two. */
  readonly #leaf: number;
  readonly #leafMap: number;

  constructor(program: Program, tree: Tree, splitting: TunedSplitting, precision: Precision, leavesExchange = false) {
    this.#program = program;
    this.#tree = tree;
    this.#splitting = splitting;
    const { arena } = program;
    const { dim } = tree;
    const { top } = splitting;
    const lattices = [[splitting.window], [...splitting.differences]];
    const own = chooseShape(dim, top === 0 ? lattices : lattices.slice(1), 1, precision);
    const above = tree.isLeaf(0) ? own : chooseShape(dim, lattices, 0.5, precision);
    this.full = new Packing(new Shape(dim, (index) => own.has(index) || above.has(index)), 0);
    this.reduced = new Packing(above, dim - 1);
    this.leafPacking = leavesExchange ? new Packing(this.full.shape, dim - 1) : this.reduced;

    const putMap = memoize((part: Packing) =>
      arena.put(new Int32Array(part.blocks().map((index) => this.full.offset(index))))
    );
    [this.#fullMap, this.#reducedMap, this.#leafMap] = [this.full, this.reduced, this.leafPacking].map(putMap);
    this.#translation = new Translation(program, this.reduced, this.full);
    this.#leaf = program.scratch(this.leafPacking.bytes);
    this.#windowed = arena.reserve(this.full.bytes);
    this.largestMoments = arena.put(new Float64Array(tree.count));
    this.topMoments = arena.put(new Float64Array(top === 0 ? 0 : tree.count));
    this.branches = tree.levels.map((boxes, level) =>
      boxes.filter((box) => level >= top && (leavesExchange || box === 0 || !tree.isLeaf(box)))
    );
    this.#topArrays = new Map(top === 0 ? [] : tree.levels[top].map((box) => [box, arena.reserve(this.reduced.bytes)]));
    this.#arrays = new Float64Array(tree.count);
    for (const box of this.branches.flat()) this.#arrays[box] = arena.reserve(this.full.bytes);
    arena.checkFits();
  }

  /** Records the three passes, in the order that they run. */
  record(leaves: Leaves, periodicity?: Periodicity): [Phase, Job][] {
    const program = this.#program;
    const topBoxes = [...this.#topArrays.keys()];
    const top: TopBoxes = {
      packing: this.reduced,
      senders: topBoxes.filter((box) => periodicity?.own.hasSources(box)),
      receivers: topBoxes.filter(leaves.hasTargets),
      arrayOf: (box) => this.#topArrays.get(box)!,
    };
    const upward = program.record((job) => {
      this.#upwardPass(job, periodicity?.own ?? leaves);
      if (periodicity) this.#addImages(job, leaves, periodicity, top);
    });
    const planeWaves = program.record((job) => {
      if (periodicity) periodicity.recordSmoothPart(job, top);
      else this.#window(job);
      this.#differences(job, leaves);
    });
    const downward = program.record((job) => this.#downwardPass(job, leaves, periodicity && top));
    return [["upward", upward], ["planeWaves", planeWaves], ["downward", downward]];
  }

  /** Step 2: proxy charges, from the leaves upward. */
  #upwardPass(job: Recorder, leaves: Leaves): void {
    const { clear, addInto } = blockLoops(this.#tree.dim);
    this.#gather(job, leaves, (box, array) => {
      if (!this.#tree.isLeaf(box)) return this.#merge(job, leaves, box, array);
      this.#anterpolate(job, leaves, box, this.#leaf);
      job.call(clear, array, this.full.bytes);
      job.call(addInto, this.#leaf, this.leafPacking.bytes, this.#leafMap, array);
    });
  }

  /** Sets the top level's proxy charges aside for the smooth part, and then brings in those of the images. */
  #addImages(job: Recorder, all: Leaves, { own, images }: Periodicity, top: TopBoxes): void {
    const tree = this.#tree;
    const { addInto, largest } = blockLoops(tree.dim);
    const { full, reduced } = this;
    const weights = this.#putWeights(reduced, own);
    const added = this.#program.scratch(full.bytes);
    for (const box of top.senders) {
      this.#produce(job, own, box, top.arrayOf(box));
      job.call(largest, top.arrayOf(box), reduced.bytes, weights, this.topMoments + 8 * box);
      job.endTask();
    }
    job.barrier();
    this.#gather(job, images, (box, array) => {
      // A child with an array has both kinds in it by now. Where there is none, the box's own need not be taken again.
      const hasBranches = this.#octants(box, (child) => !tree.isLeaf(child)) !== 0;
      if (hasBranches || !own.hasSources(box)) return this.#merge(job, all, box, array);
      this.#merge(job, images, box, added);
      job.call(addInto, added, full.bytes, this.#fullMap, array);
    });
  }

  /** Has `fill` record the array of each box that holds sources, the deepest first, and notes its largest moment. */
  #gather(job: Recorder, leaves: Leaves, fill: (box: number, array: number) => void): void {
    const { largest } = blockLoops(this.#tree.dim);
    const weights = this.#putWeights(this.full, leaves);
    for (const boxes of this.branches.toReversed()) {
      for (const box of boxes.filter(leaves.hasSources)) {
        fill(box, this.#array(box));
        job.call(largest, this.#array(box), this.full.bytes, weights, this.largestMoments + 8 * box);
        job.endTask();
      }
      job.barrier();
    }
  }

  #merge(job: Recorder, leaves: Leaves, box: number, to: number): void {
    const produce = (octant: number, child: number): void =>
      this.#produce(job, leaves, this.#tree.child(box, octant), child);
    this.#translation.up(job, this.#octants(box, leaves.hasSources), to, produce);
  }

  /** Records the writing of the moments that a box gives its parent. */
  #produce(job: Recorder, leaves: Leaves, box: number, to: number): void {
    if (!this.#array(box)) return this.#anterpolate(job, leaves, box, to);
    job.call(blockLoops(this.#tree.dim).pick, to, this.reduced.bytes, this.#reducedMap, this.#array(box));
  }

  #anterpolate(job: Recorder, leaves: Leaves, leaf: number, to: number): void {
    job.call(blockLoops(this.#tree.dim).clear, to, this.leafPacking.bytes);
    leaves.anterpolate(job, leaf, to);
  }

  /** What each cell counts for in a box's largest moment. A dipole's moments grow with their degree. */
  #putWeights(packing: Packing, { hasDipoles }: Leaves): number {
    return this.#program.arena.put(
      Float64Array.from(packing.blocks(), (index) => hasDipoles ? 1 / derivativeGain(index) : 1),
    );
  }

  /** The root's proxy charges give the local expansion of W_0. */
  #window(job: Recorder): void {
    const program = this.#program;
    const { arena } = program;
    const { window } = this.#splitting;
    const origin = 0;
    if (window.isNegligible) job.call(blockLoops(this.#tree.dim).clear, this.#windowed, this.full.bytes);
    else {
      const waves = new PlaneWaves(program, this.full, window.waves, (bytes) => arena.reserve(bytes));
      const outgoing = arena.reserve(waves.bytes);
      waves.outgoing(job, this.#array(0), outgoing, origin);
      waves.incoming(job, [outgoing], waves.putWeights(window.waves), this.#windowed, origin);
    }
    job.endTask();
  }

  /** The first half of step 3: every box's proxy charges become the local expansion of its own level's kernel. */
  #differences(job: Recorder, occupancy: Occupancy): void {
    const program = this.#program;
    const tree = this.#tree;
    const { top, differences } = this.#splitting;
    const arrayOf = (box: number): number => this.#array(box);
    const active = differences.find((term) => !term.isNegligible);
    const reached = new Set<number>();
    if (active) {
      const waves = new PlaneWaves(program, this.full, active.waves, (bytes) => program.scratch(bytes));
      const levels = differences.flatMap((term, i) =>
        term.isNegligible ? [] : [{ boxes: this.branches[top + i], weights: waves.putWeights(term.waves) }]
      );
      recordExchange(job, { program, tree, occupancy, waves, levels, arrayOf }).forEach((box) => reached.add(box));
    }
    job.barrier();
    for (const box of this.branches.flat()) {
      if (reached.has(box) || !occupancy.hasTargets(box)) continue;
      job.call(blockLoops(tree.dim).clear, arrayOf(box), this.full.bytes);
      job.endTask();
    }
  }

  /** The second half of step 3: local expansions, down to the targets. */
  #downwardPass(job: Recorder, leaves: Leaves, top?: TopBoxes): void {
    const tree = this.#tree;
    const { pick, addInto } = blockLoops(tree.dim);
    const consume = (box: number, from: number): void =>
      this.#array(box)
        ? job.call(addInto, from, this.reduced.bytes, this.#reducedMap, this.#array(box))
        : leaves.evaluate(job, box, from);

    if (!top) job.call(addInto, this.#windowed, this.full.bytes, this.#fullMap, this.#array(0));
    else {
      for (const box of top.receivers) {
        consume(box, top.arrayOf(box));
        job.endTask();
      }
      job.barrier();
    }
    for (const boxes of this.branches) {
      for (const box of boxes.filter(leaves.hasTargets)) {
        if (tree.isLeaf(box)) {
          job.call(pick, this.#leaf, this.leafPacking.bytes, this.#leafMap, this.#array(box));
          leaves.evaluate(job, box, this.#leaf);
        } else {
          const octants = this.#octants(box, leaves.hasTargets);
          this.#translation.down(
            job,
            octants,
            this.#array(box),
            (octant, from) => consume(tree.child(box, octant), from),
          );
        }
        job.endTask();
      }
      job.barrier();
    }
  }

  /** The address of a box's array, or 0 if it has none. */
  #array(box: number): number {
    return this.#arrays[box];
  }

  /** Bit o is set if child o is occupied. */
  #octants(box: number, isOccupied: (box: number) => boolean): number {
    let octants = 0;
    for (let octant = 0; octant < this.#tree.octants; octant++) {
      const child = this.#tree.child(box, octant);
      if (child !== NONE && isOccupied(child)) octants |= 1 << octant;
    }
    return octants;
  }
}
