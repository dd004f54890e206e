/**
 * The far field, W_0 + Σ D_l (§3.3, and steps 2 and 3 of §3.5), for any kind of source and target.
 *
 * A box that exchanges plane waves has one array. It first holds the box's proxy charges, as the Chebyshev moments
 * Σ q T_n(y), which are the charges on the nodes in another basis. It then holds the local expansion Λ.
 * In the point code, D_l is exchanged only between colleagues of which neither is a leaf, and the near field takes
 * the rest. In the box code, leaves exchange it too.
 */
import { memoize } from "../math/arrays.ts";
import type { Job, Program, Recorder } from "../simd/program.ts";
import type { Precision } from "../splitting/amplitude.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { cellLoops } from "./cell-loops.ts";
import { Packing, Shape } from "./cells.ts";
import { recordExchange } from "./exchange.ts";
import type { Phase } from "./phases.ts";
import { PlaneWaves } from "./plane-waves.ts";
import { resolve } from "./resolution.ts";
import { Translation } from "./translation.ts";

/** Which boxes hold sources and which hold targets, themselves or in their descendants. */
export interface Occupancy {
  hasSources(box: number): boolean;
  hasTargets(box: number): boolean;
}

/** How a leaf's contents meet the far field. */
export interface Leaves extends Occupancy {
  /** Records the adding of a leaf's moments to the array at `to`. */
  anterpolate(job: Recorder, leaf: number, to: number): void;
  /** Records the adding of the expansion at `from` to a leaf's targets. */
  evaluate(job: Recorder, leaf: number, from: number): void;
}

export class FarField {
  /** The terms that a box needs for its own level's kernel. */
  readonly full: Packing;
  /** The fewer terms that it needs for the kernels of the levels above, which are all that a leaf sees. */
  readonly reduced: Packing;
  /** Per box, its largest moment: the charge that its level sees, after cancellation. */
  readonly largestMoments: number;
  /** The form in which leaves give and take expansions. */
  readonly leafPacking: Packing;
  /** The boxes of each level that have an array. The root always has one, for W_0. */
  readonly branches: number[][];

  readonly #program: Program;
  readonly #tree: Tree;
  readonly #splitting: TunedSplitting;
  readonly #arrays: Float64Array;
  readonly #reducedMap: number;
  /** The local expansion of W_0, and the map that adds it to the root's. */
  readonly #windowed: number;
  readonly #fullMap: number;
  readonly #translation: Translation;
  /** Scratch for the expansion of a leaf that has an array, and the map between the two. */
  readonly #leaf: number;
  readonly #leafMap: number;

  constructor(program: Program, tree: Tree, splitting: TunedSplitting, precision: Precision, leavesExchange = false) {
    [this.#program, this.#tree, this.#splitting] = [program, tree, splitting];
    const { arena } = program, { dim } = tree, lattices = [[splitting.window], [...splitting.differences]];
    const own = resolve(dim, lattices, 1, precision),
      above = tree.isLeaf(0) ? own : resolve(dim, lattices, 0.5, precision);
    this.full = new Packing(new Shape(dim, (index) => own.has(index) || above.has(index)), 0);
    this.reduced = new Packing(above, dim - 1);
    this.leafPacking = leavesExchange ? new Packing(this.full.shape, dim - 1) : this.reduced;

    const putMap = memoize((part: Packing) =>
      arena.put(new Int32Array(part.cells().map((index) => this.full.offset(index))))
    );
    [this.#fullMap, this.#reducedMap, this.#leafMap] = [this.full, this.reduced, this.leafPacking].map(putMap);
    this.#translation = new Translation(program, this.reduced, this.full);
    this.#leaf = program.scratch(this.leafPacking.bytes);
    this.#windowed = arena.reserve(this.full.bytes);
    this.largestMoments = arena.put(new Float64Array(tree.count));
    this.branches = tree.levels.map((boxes) => boxes.filter((box) => leavesExchange || box === 0 || !tree.isLeaf(box)));
    this.#arrays = new Float64Array(tree.count);
    for (const box of this.branches.flat()) this.#arrays[box] = arena.reserve(this.full.bytes);
    arena.checkFits();
  }

  /** Records the three passes, in the order that they run. */
  record(leaves: Leaves): [Phase, Job][] {
    return [["upward", this.#upwardPass(leaves)], ["planeWaves", this.#planeWaves(leaves)], [
      "downward",
      this.#downwardPass(leaves),
    ]];
  }

  /** Step 2: proxy charges, from the leaves to the root. */
  #upwardPass(leaves: Leaves): Job {
    const tree = this.#tree, { clear, pick, addInto, largest } = cellLoops(tree.dim);
    const reduced = { bytes: this.reduced.bytes, map: this.#reducedMap }, { bytes } = this.full;
    return this.#program.record((job) => {
      const anterpolate = (leaf: number, to: number): void => {
        job.call(clear, to, this.leafPacking.bytes);
        leaves.anterpolate(job, leaf, to);
      };
      for (const boxes of this.branches.toReversed()) {
        for (const box of boxes.filter(leaves.hasSources)) {
          const array = this.#array(box);
          if (tree.isLeaf(box)) {
            anterpolate(box, this.#leaf);
            job.call(clear, array, bytes);
            job.call(addInto, this.#leaf, this.leafPacking.bytes, this.#leafMap, array);
          } else {
            this.#translation.up(job, this.#octants(box, leaves.hasSources), array, (octant, to) => {
              const child = tree.child(box, octant);
              if (!this.#array(child)) anterpolate(child, to);
              else job.call(pick, to, reduced.bytes, reduced.map, this.#array(child));
            });
          }
          job.call(largest, array, bytes, this.largestMoments + 8 * box);
          job.endTask();
        }
        job.barrier();
      }
    });
  }

  /** The first half of step 3: every box's proxy charges become the local expansion of its own level's kernel. */
  #planeWaves(occupancy: Occupancy): Job {
    const program = this.#program, { arena } = program, tree = this.#tree;
    const { window, differences } = this.#splitting, { clear } = cellLoops(tree.dim), origin = 0;
    return program.record((job) => {
      if (window.isNegligible) job.call(clear, this.#windowed, this.full.bytes);
      else {
        const waves = new PlaneWaves(program, this.full, window.waves, (bytes) => arena.reserve(bytes));
        const outgoing = arena.reserve(waves.bytes);
        waves.outgoing(job, this.#array(0), outgoing, origin);
        waves.incoming(job, [outgoing], waves.putWeights(window.waves), this.#windowed, origin);
      }
      job.endTask();

      const arrayOf = (box: number): number => this.#array(box),
        active = differences.find((term) => !term.isNegligible);
      const reached = new Set<number>();
      if (active) {
        const waves = new PlaneWaves(program, this.full, active.waves, (bytes) => program.scratch(bytes));
        const levels = differences.flatMap((term, level) =>
          term.isNegligible ? [] : [{ boxes: this.branches[level], weights: waves.putWeights(term.waves) }]
        );
        recordExchange(job, { program, tree, occupancy, waves, levels, arrayOf }).forEach((box) => reached.add(box));
      }
      job.barrier();
      for (const box of this.branches.flat()) {
        if (reached.has(box) || !occupancy.hasTargets(box)) continue;
        job.call(clear, arrayOf(box), this.full.bytes);
        job.endTask();
      }
    });
  }

  /** The second half of step 3: local expansions, from the root to the targets. */
  #downwardPass(leaves: Leaves): Job {
    const tree = this.#tree, { pick, addInto } = cellLoops(tree.dim);
    const reduced = { bytes: this.reduced.bytes, map: this.#reducedMap };
    return this.#program.record((job) => {
      job.call(addInto, this.#windowed, this.full.bytes, this.#fullMap, this.#array(0));
      for (const boxes of this.branches) {
        for (const box of boxes.filter(leaves.hasTargets)) {
          if (tree.isLeaf(box)) {
            job.call(pick, this.#leaf, this.leafPacking.bytes, this.#leafMap, this.#array(box));
            leaves.evaluate(job, box, this.#leaf);
          } else {
            this.#translation.down(job, this.#octants(box, leaves.hasTargets), this.#array(box), (octant, from) => {
              const child = tree.child(box, octant);
              if (!this.#array(child)) leaves.evaluate(job, child, from);
              else job.call(addInto, from, reduced.bytes, reduced.map, this.#array(child));
            });
          }
          job.endTask();
        }
        job.barrier();
      }
    });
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
