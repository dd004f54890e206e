/**
 * The order in which colleagues exchange plane waves. Waves are several times larger than proxy charges, so
 * the boxes are swept slab by slab, and each expansion lives only from its first use to its last.
 */
import type { Arena } from "../simd/arena.ts";
import type { Recorder } from "../simd/program.ts";
import type { Tree } from "../tree/tree.ts";
import { EXCHANGE_BATCH } from "../tuning.ts";
import type { Occupancy } from "./far-field.ts";
import type { PlaneWaves } from "./plane-waves.ts";

export interface Exchange {
  readonly arena: Arena;
  readonly tree: Tree;
  readonly occupancy: Occupancy;
  readonly waves: PlaneWaves;
  /** The boxes with children of each level, and the address of that level's weights. */
  readonly levels: readonly { readonly boxes: readonly number[]; readonly weights: number }[];
  /** Where a box's proxy charges are read, and its local expansion is then written. */
  arrayOf(box: number): number;
}

/** Records the exchange, and returns the boxes that receive something. */
export function recordExchange(job: Recorder, { arena, tree, occupancy, waves, levels, arrayOf }: Exchange): number[] {
  const receipts = levels.flatMap(({ boxes, weights }) =>
    boxes.filter(occupancy.hasTargets).sort((a, b) => tree.compare(a, b)).map((box) => {
      const senders = tree.colleagues(box).filter((other) => !tree.isLeaf(other) && occupancy.hasSources(other));
      return { box, senders, weights };
    })
  ).filter(({ senders }) => senders.length > 0);

  const usesLeft = new Int32Array(tree.count), outgoing = new Map<number, number>(), free: number[] = [];
  for (const { senders } of receipts) for (const sender of senders) usesLeft[sender]++;

  for (let first = 0; first < receipts.length; first += EXCHANGE_BATCH) {
    const batch = receipts.slice(first, first + EXCHANGE_BATCH);
    // A box with sources sends to itself, so its proxy charges are read before they are overwritten.
    for (const sender of batch.flatMap(({ senders }) => senders)) {
      if (outgoing.has(sender)) continue;
      outgoing.set(sender, free.pop() ?? arena.reserve(waves.bytes));
      waves.outgoing(job, arrayOf(sender), outgoing.get(sender)!, tree.positionModThree(sender));
      job.endTask();
    }
    job.barrier();
    for (const { box, senders, weights } of batch) {
      const expansions = senders.map((sender) => outgoing.get(sender)!);
      waves.incoming(job, expansions, weights, arrayOf(box), tree.positionModThree(box));
      job.endTask();
      for (const sender of senders) if (--usesLeft[sender] === 0) free.push(outgoing.get(sender)!);
    }
    job.barrier();
  }
  return receipts.map(({ box }) => box);
}
