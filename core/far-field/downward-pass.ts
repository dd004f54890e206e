/** The second half of step 3 of §3.5: local expansions pass from parents to children, and then to the targets. */
import type { Recorder } from "../simd/program.ts";
import { blockLoops } from "./block-loops.ts";
import type { Expansions } from "./expansions.ts";
import type { Leaves, TopBoxes } from "./leaves.ts";
import { octantsWhere } from "./translation.ts";

/**
 * Records the pass for one output channel. A periodic sum starts from the local expansions in `top`, and any other from
 * that of W_0.
 */
export function recordDownwardPass(
  job: Recorder,
  expansions: Expansions,
  channel: number,
  leaves: Leaves,
  top?: TopBoxes,
): void {
  const { tree, layouts: [root] } = expansions;
  const { pick, addInto } = blockLoops(root.full.format);

  /** Adds a `reduced` expansion from the levels above to a box's array, or to its targets if it has no array. */
  function inherit(box: number, from: number): void {
    const { reduced, reducedMap } = expansions.layoutOf(box);
    const array = expansions.arrayOf(box, channel);
    if (array === 0) leaves.evaluate(job, box, from, channel);
    else job.call(addInto, from, reduced.bytes, reducedMap, array);
  }

  /** Hands the finished local expansion in a box's array to its children, or to its targets if it is a leaf. */
  function passDown(box: number): void {
    const { translation, leafPacking, leafMap, leafScratch } = expansions.layoutOf(box);
    const array = expansions.arrayOf(box, channel);
    if (tree.isLeaf(box)) {
      job.call(pick, leafScratch, leafPacking.bytes, leafMap, array);
      leaves.evaluate(job, box, leafScratch, channel);
    } else {
      const octants = octantsWhere(tree, box, leaves.hasTargets);
      translation.down(job, octants, array, (octant, from) => inherit(tree.child(box, octant), from));
    }
  }

  if (top) {
    for (const box of top.receivers) {
      inherit(box, top.arrayOf(box, channel));
      job.endTask();
    }
    job.barrier();
  } else {
    // This call needs no barrier, because it opens the root's own task.
    const { full: { bytes }, fullMap } = root;
    job.call(addInto, expansions.windowExpansion + channel * bytes, bytes, fullMap, expansions.arrayOf(0, channel));
  }

  for (const boxes of expansions.boxesWithArrays) {
    for (const box of boxes.filter(leaves.hasTargets)) {
      passDown(box);
      job.endTask();
    }
    job.barrier();
  }
}
