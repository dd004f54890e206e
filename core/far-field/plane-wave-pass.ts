/** The first half of step 3 of §3.5: proxy charges become local expansions, by way of plane waves. */
import type { Recorder } from "../simd/program.ts";
import type { TunedTerm } from "../splitting/tune.ts";
import { blockLoops } from "./block-loops.ts";
import { type ExchangeLevel, recordExchange } from "./exchange.ts";
import type { Expansions } from "./expansions.ts";
import type { Occupancy } from "./leaves.ts";
import { PlaneWaves } from "./plane-waves.ts";
import type { Tier } from "./tiers.ts";

/** Records the task that forms the local expansion of W_0 from the root's proxy charges. `window` has W_0's parts. */
export function recordWindow(job: Recorder, expansions: Expansions, window: readonly TunedTerm[]): void {
  const { program, tree, channels, layouts: [{ full }], windowExpansion, unit } = expansions;
  const { arena } = program;

  if (window.every((part) => part.isNegligible)) {
    job.call(blockLoops(full.format).clear, windowExpansion, channels.outputs.length * full.bytes);
  } else {
    // There is only this one task, so its intermediate results lie in the arena and not in every thread's scratch.
    const [real, imaginary] = window.map((part) => part.waves);
    const waves = new PlaneWaves(
      program,
      { polynomials: full, lattice: real, channels },
      (bytes) => arena.reserve(bytes),
    );
    const outgoing = arena.reserve(waves.bytes);
    const weights = waves.putWeights({ real, imaginary }, { unit, side: tree.side });
    const rootPosition = 0;

    waves.outgoing(job, expansions.arrayOf(0), outgoing, rootPosition);
    waves.incoming(job, [outgoing], weights, windowExpansion, rootPosition);
  }
  job.endTask();
}

/** Records the tasks that leave the local expansion of its own level's D_l in the array of each box with targets. */
export function recordDifferences(job: Recorder, expansions: Expansions, occupancy: Occupancy): void {
  const reached = new Set(expansions.tiers.flatMap((tier) => exchangeDifferences(job, expansions, tier, occupancy)));
  job.barrier();

  // A box that received nothing has a local expansion of zero, but its array has not been overwritten.
  for (const box of expansions.boxesWithArrays.flat()) {
    if (reached.has(box) || !occupancy.hasTargets(box)) continue;
    const { full } = expansions.layoutOf(box);
    job.call(blockLoops(full.format).clear, expansions.arrayOf(box), expansions.channels.outputs.length * full.bytes);
    job.endTask();
  }
}

/** Records the exchange on a tier's levels, where D_l is not negligible. Returns the boxes that receive something. */
function exchangeDifferences(
  job: Recorder,
  expansions: Expansions,
  { firstLevel, differences }: Tier,
  occupancy: Occupancy,
): number[] {
  const { program, tree, channels, boxesWithArrays, unit } = expansions;

  // A tier's D_l have the same modes, so any one of them can set up the transforms.
  const anyTerm = differences.find((term) => !term.isNegligible);
  if (!anyTerm) return [];
  // A tier of the root alone has one task at a time, and needs no room in every thread's scratch.
  const isRootAlone = firstLevel === 0 && differences.length === 1;
  const waves = new PlaneWaves(
    program,
    { polynomials: expansions.layouts[firstLevel].full, lattice: anyTerm.waves, channels },
    (bytes) => isRootAlone ? program.arena.reserve(bytes) : program.scratch(bytes),
  );

  const levels: ExchangeLevel[] = [];
  for (const [i, term] of differences.entries()) {
    if (term.isNegligible) continue;
    const weights = waves.putWeights({ real: term.waves }, { unit, side: tree.sideAt(firstLevel + i) });
    levels.push({ boxes: boxesWithArrays[firstLevel + i], weights });
  }

  const arrayOf = (box: number): number => expansions.arrayOf(box);
  return recordExchange(job, { program, tree, occupancy, waves, levels, arrayOf });
}
