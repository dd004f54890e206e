/**
 * The order in which colleagues exchange plane waves. Waves are several times larger than proxy charges, so
 * the boxes are swept slab by slab, and each expansion lives only from its first use to its last.
 *
 * A box's colleagues lie in three layers across the last axis. The next box along that axis has two of the same
 * layers, so a task takes a run of such boxes and sums each layer once.
 */
import { tabulate } from "../math/arrays.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { EXCHANGE_RUN, exchangeBatch } from "../tuning.ts";
import type { Occupancy } from "./leaves.ts";
import type { PlaneWaves } from "./plane-waves.ts";

export interface Exchange {
  readonly program: Program;
  readonly tree: Tree;
  readonly occupancy: Occupancy;
  readonly waves: PlaneWaves;
  /** The boxes of each level that exchange waves, and the address of that level's weights. */
  readonly levels: readonly { readonly boxes: readonly number[]; readonly weights: number }[];
  /** Where a box's proxy charges are read, and its local expansion is then written; 0 if it takes no part. */
  arrayOf(box: number): number;
}

/** Box i of a run receives from the senders in layers i, i + 1 and i + 2. */
interface Run {
  readonly boxes: number[];
  readonly layers: number[][];
  readonly weights: number;
}

function findRuns({ tree, occupancy, levels, arrayOf }: Exchange): Run[] {
  const perLayer = tree.directions / 3;
  const behind = perLayer >> 1;
  const runs: Run[] = [];
  const senders = (box: number, layer: number): number[] => {
    const found: number[] = [];
    for (let direction = perLayer * layer; direction < perLayer * (layer + 1); direction++) {
      const other = tree.colleague(box, direction);
      if (other !== NONE && arrayOf(other) !== 0 && occupancy.hasSources(other)) found.push(other);
    }
    return found;
  };
  for (const { boxes, weights } of levels) {
    let run: Run | undefined;
    for (const box of boxes.filter(occupancy.hasTargets).sort((a, b) => tree.compare(a, b))) {
      if (!run || run.boxes.length === EXCHANGE_RUN || tree.colleague(box, behind) !== run.boxes.at(-1)) {
        runs.push(run = { boxes: [], layers: [senders(box, 0), senders(box, 1)], weights });
      }
      run.boxes.push(box);
      run.layers.push(senders(box, 2));
    }
  }
  return runs;
}

/** Records the exchange, and returns the boxes that receive something. */
export function recordExchange(job: Recorder, exchange: Exchange): number[] {
  const { program, tree, waves, arrayOf } = exchange;
  const runs = findRuns(exchange);
  const reached: number[] = [];
  const usesLeft = new Int32Array(tree.count);
  const outgoing = new Float64Array(tree.count);
  const free: number[] = [];
  for (const { layers } of runs) for (const layer of layers) for (const sender of layer) usesLeft[sender]++;
  const layerSums = tabulate(3, () => program.scratch(waves.bytes));

  function send(sender: number): void {
    if (outgoing[sender] !== 0) return;
    outgoing[sender] = free.pop() ?? program.arena.reserve(waves.bytes);
    waves.outgoing(job, arrayOf(sender), outgoing[sender], tree.positionModThree(sender));
    job.endTask();
  }

  function receive({ boxes, layers, weights }: Run): void {
    const terms = layers.map((layer) => layer.map((sender) => outgoing[sender]));
    for (let k = 0; k < layers.length; k++) {
      const uses = Math.min(k + 1, layers.length - k, 3, boxes.length);
      if (terms[k].length * uses > terms[k].length + 1 + uses) {
        waves.sum(job, terms[k], layerSums[k % 3]);
        terms[k] = [layerSums[k % 3]];
      }
      for (const sender of layers[k]) if (--usesLeft[sender] === 0) free.push(outgoing[sender]);
      const box = boxes[k - 2];
      const incoming = k < 2 ? [] : terms[k].concat(terms[k - 1], terms[k - 2]);
      if (incoming.length === 0) continue;
      waves.incoming(job, incoming, weights, arrayOf(box), tree.positionModThree(box));
      reached.push(box);
    }
    job.endTask();
  }

  const perBatch = exchangeBatch(waves.bytes);
  for (let first = 0; first < runs.length; first += perBatch) {
    const batch = runs.slice(first, first + perBatch);
    // A box with sources sends to itself, so its proxy charges are read before they are overwritten.
    for (const { layers } of batch) for (const layer of layers) layer.forEach(send);
    job.barrier();
    batch.forEach(receive);
    job.barrier();
  }
  return reached;
}
