/**
 * The order in which colleagues exchange plane waves (§3.3, and step 3 of §3.5).
 *
 * A box's plane waves take several times the memory of its proxy charges. So the boxes are swept slab by slab, and each
 * outgoing expansion is kept only from its first use to its last.
 *
 * A box's colleagues lie in three layers across the last axis, and the next box along that axis has two of the same
 * layers. So a task takes a run of consecutive boxes along the last axis, and sums each layer once for all of them.
 */
import { memoize } from "../math/arrays.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { BOXES_PER_RUN, runsPerBatch } from "../tuning.ts";
import type { Occupancy } from "./leaves.ts";
import type { PlaneWaves } from "./plane-waves.ts";

/** The layers of a box's colleagues: the one behind it, its own, and the one ahead. */
const LAYERS = 3;

/** The boxes of one level that exchange waves. */
export interface ExchangeLevel {
  readonly boxes: readonly number[];
  /** The address of the weights w_m of the level's kernel. */
  readonly weights: number;
}

export interface Exchange {
  readonly program: Program;
  readonly tree: Tree;
  readonly occupancy: Occupancy;
  readonly waves: PlaneWaves;
  readonly levels: readonly ExchangeLevel[];
  /** Where a box's proxy charges are read, and its local expansion is then written; 0 if it takes no part. */
  arrayOf(box: number): number;
}

/** Consecutive boxes along the last axis, which receive their waves in one task. */
interface Run {
  readonly boxes: number[];
  /** The senders in each layer. Box i of the run receives from layers i, i + 1 and i + 2. */
  readonly layers: number[][];
  readonly weights: number;
}

/** Divides the boxes that hold targets into runs, in the order of the sweep. */
function findRuns({ tree, occupancy, levels, arrayOf }: Exchange): Run[] {
  // Directions are numbered with the last axis slowest, so those of a layer are consecutive. The middle one of the
  // first layer points straight back along that axis.
  const directionsPerLayer = tree.directions / LAYERS;
  const behind = directionsPerLayer >> 1;

  function sendersIn(box: number, layer: number): number[] {
    const senders: number[] = [];
    const first = directionsPerLayer * layer;
    for (let direction = first; direction < first + directionsPerLayer; direction++) {
      const other = tree.colleague(box, direction);
      if (other !== NONE && arrayOf(other) !== 0 && occupancy.hasSources(other)) senders.push(other);
    }
    return senders;
  }

  function canExtend(run: Run, box: number): boolean {
    return run.boxes.length < BOXES_PER_RUN && tree.colleague(box, behind) === run.boxes.at(-1);
  }

  const runs: Run[] = [];
  for (const { boxes, weights } of levels) {
    const receivers = boxes.filter(occupancy.hasTargets).sort((a, b) => tree.compare(a, b));
    let run: Run | undefined;
    for (const box of receivers) {
      if (!run || !canExtend(run, box)) {
        run = { boxes: [], layers: [sendersIn(box, 0), sendersIn(box, 1)], weights };
        runs.push(run);
      }
      run.boxes.push(box);
      run.layers.push(sendersIn(box, 2));
    }
  }
  return runs;
}

/** Per box, the number of layers in which it is a sender. */
function countUses(runs: readonly Run[], boxCount: number): Int32Array {
  const uses = new Int32Array(boxCount);
  for (const run of runs) {
    for (const layer of run.layers) {
      for (const sender of layer) uses[sender]++;
    }
  }
  return uses;
}

/** Whether summing layer k of a run beforehand reads and writes fewer expansions than having each box read it all. */
function isWorthSumming({ boxes, layers }: Run, k: number): boolean {
  const senders = layers[k].length;
  // Three boxes receive from a layer, or fewer near either end of the run.
  const receivers = Math.min(k + 1, layers.length - k, LAYERS, boxes.length);

  const costApart = senders * receivers;
  const costSummed = senders + 1 + receivers;
  return costApart > costSummed;
}

/** Records the exchange, and returns the boxes that receive something. */
export function recordExchange(job: Recorder, exchange: Exchange): number[] {
  const { program, tree, waves, arrayOf } = exchange;
  const runs = findRuns(exchange);
  const usesLeft = countUses(runs, tree.count);
  const reached: number[] = [];

  /** Per box, the address of its outgoing expansion, or 0 until that is formed. */
  const outgoing = new Float64Array(tree.count);
  /** The addresses of outgoing expansions that have had their last use, which later batches take over. */
  const free: number[] = [];
  /** Scratch for the sums of the latest three layers. */
  const scratchFor = memoize((_layer: number) => program.scratch(waves.bytes));

  /** Records a task that forms a box's outgoing expansion, unless an earlier one has. */
  function send(sender: number): void {
    if (outgoing[sender] !== 0) return;
    outgoing[sender] = free.pop() ?? program.arena.reserve(waves.bytes);
    waves.outgoing(job, arrayOf(sender), outgoing[sender], tree.positionModThree(sender));
    job.endTask();
  }

  /** Records a task that forms the local expansions of a run's boxes. */
  function receive(run: Run): void {
    const { boxes, layers, weights } = run;
    // For each layer, the addresses of the expansions that add up to its waves.
    const terms = layers.map((layer) => layer.map((sender) => outgoing[sender]));

    for (let k = 0; k < layers.length; k++) {
      if (isWorthSumming(run, k)) {
        const layerSum = scratchFor(k % LAYERS);
        waves.sum(job, terms[k], layerSum);
        terms[k] = [layerSum];
      }
      for (const sender of layers[k]) {
        usesLeft[sender]--;
        if (usesLeft[sender] === 0) free.push(outgoing[sender]);
      }

      // Layer k is the last of the three that box k − 2 receives from.
      if (k < 2) continue;
      const box = boxes[k - 2];
      const incoming = terms[k].concat(terms[k - 1], terms[k - 2]);
      if (incoming.length === 0) continue;
      waves.incoming(job, incoming, weights, arrayOf(box), tree.positionModThree(box));
      reached.push(box);
    }
    job.endTask();
  }

  const batchSize = runsPerBatch(waves.bytes);
  for (let first = 0; first < runs.length; first += batchSize) {
    const batch = runs.slice(first, first + batchSize);

    // A box with sources is one of its own senders, so its proxy charges are read before `receive` overwrites them.
    for (const run of batch) {
      for (const layer of run.layers) layer.forEach(send);
    }
    job.barrier();

    batch.forEach(receive);
    job.barrier();
  }
  return reached;
}
