/** The upward pass (step 2 of §3.5): each box's proxy charges, from the leaves to the top of the tree. */
import type { Recorder } from "../simd/program.ts";
import { blockLoops } from "./block-loops.ts";
import { DOUBLE_BYTES } from "./blocks.ts";
import type { Expansions } from "./expansions.ts";
import type { Leaves, Periodicity, TopBoxes } from "./leaves.ts";
import { octantsWhere } from "./translation.ts";

/** Records the pass for one input channel into a job. */
export class UpwardPass {
  readonly #job: Recorder;
  readonly #expansions: Expansions;
  readonly #channel: number;
  readonly #loops: ReturnType<typeof blockLoops>;

  constructor(job: Recorder, expansions: Expansions, channel: number) {
    this.#job = job;
    this.#expansions = expansions;
    this.#channel = channel;
    this.#loops = blockLoops(expansions.layouts[0].full.format);
  }

  /** Fills the boxes' arrays with the proxy charges of the sources in `leaves`. */
  record(leaves: Leaves): void {
    const { tree } = this.#expansions;
    const { clear, addInto } = this.#loops;

    this.#fillUpward(leaves, (box, array) => {
      if (tree.isLeaf(box)) {
        const { full, leafPacking, leafScratch, leafMap } = this.#expansions.layoutOf(box);
        this.#anterpolate(leaves, box, leafScratch);
        this.#job.call(clear, array, full.bytes);
        this.#job.call(addInto, leafScratch, leafPacking.bytes, leafMap, array);
      } else {
        this.#mergeChildren(leaves, box, array);
      }
    });
  }

  /**
   * The pass for a periodic sum, where `all` holds both the cell's own sources and their images. The smooth part acts
   * on the own sources alone, so their proxy charges are formed and set aside before those of the images come in.
   */
  recordPeriodic(all: Leaves, periodicity: Periodicity, top: TopBoxes): void {
    this.record(periodicity.own);
    this.#saveTopMoments(periodicity.own, top);
    this.#addImages(all, periodicity);
  }

  /** Writes the moments of the top level's boxes to their arrays for the smooth part. */
  #saveTopMoments(own: Leaves, top: TopBoxes): void {
    const job = this.#job;

    for (const box of top.senders) {
      this.#writeReducedMoments(own, box, top.arrayOf(box, this.#channel));
      job.endTask();
    }
    job.barrier();
  }

  /** Brings the images' proxy charges into arrays that so far hold those of the cell's own sources. */
  #addImages(all: Leaves, { own, images }: Periodicity): void {
    const { program, tree, layouts } = this.#expansions;
    // The topmost layout is the largest.
    const imageMoments = program.scratch(layouts[0].full.bytes);
    const hasArray = (child: number): boolean => !tree.isLeaf(child);

    this.#fillUpward(images, (box, array) => {
      const hasChildWithArray = octantsWhere(tree, box, hasArray) !== 0;
      if (hasChildWithArray || !own.hasSources(box)) {
        // The images cannot simply be added: a child's array already holds both kinds of source, and the array of a
        // box with no own sources has not been written.
        this.#mergeChildren(all, box, array);
      } else {
        // The children are all leaves, and adding their images saves anterpolating their own sources again.
        const { full, fullMap } = this.#expansions.layoutOf(box);
        this.#mergeChildren(images, box, imageMoments);
        this.#job.call(this.#loops.addInto, imageMoments, full.bytes, fullMap, array);
      }
    });
  }

  /**
   * Makes a task of each box that has an array and holds sources, the deepest level first. `fill` records the writing
   * of the array, and the task then notes its largest moment if that is wanted.
   */
  #fillUpward(leaves: Leaves, fill: (box: number, array: number) => void): void {
    const job = this.#job;
    const { boxesWithArrays, largestMoments } = this.#expansions;

    for (const boxes of boxesWithArrays.toReversed()) {
      for (const box of boxes.filter(leaves.hasSources)) {
        const array = this.#expansions.arrayOf(box, this.#channel);
        const { full } = this.#expansions.layoutOf(box);
        fill(box, array);
        if (largestMoments) job.call(this.#loops.largest, array, full.bytes, largestMoments + DOUBLE_BYTES * box);
        job.endTask();
      }
      job.barrier();
    }
  }

  /** Records the merging of the moments of a box's children into a `full` array at `to`. */
  #mergeChildren(leaves: Leaves, box: number, to: number): void {
    const { tree } = this.#expansions;
    const { translation } = this.#expansions.layoutOf(box);
    const octants = octantsWhere(tree, box, leaves.hasSources);

    translation.up(this.#job, octants, to, (octant, childMoments) => {
      this.#writeReducedMoments(leaves, tree.child(box, octant), childMoments);
    });
  }

  /** Records the writing of the moments that a box gives its parent: from its array, or else from its sources. */
  #writeReducedMoments(leaves: Leaves, box: number, to: number): void {
    const { reduced, reducedMap } = this.#expansions.layoutOf(box);
    const array = this.#expansions.arrayOf(box, this.#channel);

    if (array === 0) this.#anterpolate(leaves, box, to);
    else this.#job.call(this.#loops.pick, to, reduced.bytes, reducedMap, array);
  }

  /** Records the writing of a leaf's moments, in `leafPacking`. */
  #anterpolate(leaves: Leaves, leaf: number, to: number): void {
    this.#job.call(this.#loops.clear, to, this.#expansions.layoutOf(leaf).leafPacking.bytes);
    leaves.anterpolate(this.#job, leaf, to, this.#channel);
  }
}
