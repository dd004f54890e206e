/** The first half of step 3 of §3.5: proxy charges become local expansions, by way of plane waves. */
import type { Recorder } from "../simd/program.ts";
import type { TunedSplitting, TunedTerm } from "../splitting/tune.ts";
import { blockLoops } from "./block-loops.ts";
import { type ExchangeLevel, recordExchange } from "./exchange.ts";
import type { Expansions } from "./expansions.ts";
import type { Occupancy } from "./leaves.ts";
import { PlaneWaves } from "./plane-waves.ts";

/** Records the task that forms the local expansion of W_0 from the root's proxy charges. */
export function recordWindow(job: Recorder, expansions: Expansions, window: TunedTerm): void {
  const { program, full, windowExpansion } = expansions;
  const { arena } = program;

  if (window.isNegligible) {
    job.call(blockLoops(full.format).clear, windowExpansion, full.bytes);
  } else {
    // There is only this one task, so its intermediate results lie in the arena and not in every thread's scratch.
    const waves = new PlaneWaves(program, full, window.waves, (bytes) => arena.reserve(bytes));
    const outgoing = arena.reserve(waves.bytes);
    const weights = waves.putWeights(window.waves, expansions.unit);
    const rootPosition = 0;

    waves.outgoing(job, expansions.arrayOf(0), outgoing, rootPosition);
    waves.incoming(job, [outgoing], weights, windowExpansion, rootPosition);
  }
  job.endTask();
}

/** Records the tasks that leave the local expansion of its own level's D_l in the array of each box with targets. */
export function recordDifferences(
  job: Recorder,
  expansions: Expansions,
  splitting: TunedSplitting,
  occupancy: Occupancy,
): void {
  const reached = new Set(exchangeDifferences(job, expansions, splitting, occupancy));
  job.barrier();

  // A box that received nothing has a local expansion of zero, but its array has not been overwritten.
  const { clear } = blockLoops(expansions.full.format);
  for (const box of expansions.boxesWithArrays.flat()) {
    if (reached.has(box) || !occupancy.hasTargets(box)) continue;
    job.call(clear, expansions.arrayOf(box), expansions.full.bytes);
    job.endTask();
  }
}

/** Records the exchange on every level whose D_l is not negligible, and returns the boxes that receive something. */
function exchangeDifferences(
  job: Recorder,
  expansions: Expansions,
  { top, differences }: TunedSplitting,
  occupancy: Occupancy,
): number[] {
  const { program, tree, full, boxesWithArrays } = expansions;

  // All the D_l have the same modes, so any one of them can set up the transforms.
  const anyTerm = differences.find((term) => !term.isNegligible);
  if (!anyTerm) return [];
  const waves = new PlaneWaves(program, full, anyTerm.waves, (bytes) => program.scratch(bytes));

  const levels: ExchangeLevel[] = [];
  for (const [i, term] of differences.entries()) {
    if (term.isNegligible) continue;
    levels.push({ boxes: boxesWithArrays[top + i], weights: waves.putWeights(term.waves, expansions.unit) });
  }

  const arrayOf = (box: number): number => expansions.arrayOf(box);
  return recordExchange(job, { program, tree, occupancy, waves, levels, arrayOf });
}
