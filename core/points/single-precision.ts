/**
 * Where an engine works in single precision, at about twice the speed. The tolerance decides, and the result is checked
 * like any other. If rounding makes it miss eps, the controller tightens the tolerance, which brings back the doubles.
 */
import type { ResidualLevel } from "../near-field/residual-tables.ts";
import { DOUBLE, type Lanes, SINGLE } from "../simd/lanes.ts";
import type { TunedSplitting } from "../splitting/tune.ts";
import type { EngineSetup } from "./engine.ts";
import process from "node:process";

/** The least tolerance that the rounding of the far field's passes leaves room for. */
const LEAST_FAR_TOLERANCE = +(process.env.FAR ?? 1e-5);

/** The least side of a box, in the tree's unit. In a smaller one, the low parts of coordinates begin to matter. */
const LEAST_SIDE = 2 ** -20;

/** The most that the kernel's amplitudes may differ between levels, for all to be within the range of singles. */
const MOST_RANGE = 2 ** 40;

/** A linear plan must be linear to the rounding of doubles. In a lone leaf, every pair's error is bounded by a table. */
function mayUseSingles({ problem, tree }: EngineSetup): boolean {
  return !problem.isLinear && !tree.isLeaf(0);
}

/** The levels whose near field may be in single precision, if their residuals can be fitted. */
export function levelsInSingles(setup: EngineSetup, levels: readonly ResidualLevel[]): ResidualLevel[] {
  return levels.filter(({ treeSide }) => !process.env.NONEAR && mayUseSingles(setup) && treeSide >= LEAST_SIDE);
}

export function farFieldLanes(setup: EngineSetup, splitting: TunedSplitting, tolerance: number): Lanes {
  const { tree } = setup;
  const { series, top } = splitting;
  const amplitudes = [top, tree.depth].map((level) => series.scale(level).amplitude[0]);
  const isInRange = Math.max(...amplitudes) < MOST_RANGE * Math.min(...amplitudes);
  const isShallow = tree.sideAt(tree.depth) >= LEAST_SIDE;
  return mayUseSingles(setup) && tolerance >= LEAST_FAR_TOLERANCE && isShallow && isInRange ? SINGLE : DOUBLE;
}
