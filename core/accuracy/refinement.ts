/** How every plan meets eps: it starts again at a tighter tolerance for as long as the estimated error is too large. */
import { LEAST_TOLERANCE } from "../splitting/precision.ts";
import { UnsplittableError } from "../splitting/tune.ts";

/** What refinement needs to know of an engine. */
export interface Refinable {
  readonly tolerance: number;
  /** Whether a tighter tolerance would gain nothing. */
  readonly isAtFloor: boolean;
}

/**
 * The tolerance that should cut an error by `factor`, or as far as double precision allows, if there is a tighter one.
 * Whole powers of ten keep a plan's engines few, however many inputs come.
 */
function tighterTolerance(current: number, factor: number): number | undefined {
  if (current <= LEAST_TOLERANCE) return undefined;
  return Math.max(LEAST_TOLERANCE, 10 ** Math.floor(Math.log10(current / (1.5 * factor))));
}

function tighterEngine<Engine extends Refinable>(
  engine: Engine,
  factor: number,
  engineFor: (tolerance: number) => Engine | undefined,
): Engine | undefined {
  const tolerance = engine.isAtFloor ? undefined : tighterTolerance(engine.tolerance, factor);
  if (tolerance === undefined) return undefined;
  try {
    return engineFor(tolerance);
  } catch (error) {
    if (error instanceof UnsplittableError) return undefined;
    throw error;
  }
}

/**
 * Runs `first`, and then tighter engines, until the estimated relative error is within `eps` or there is no tighter
 * one. Returns the last run. The choice depends on the runs alone, never on which engines happen to exist.
 */
export function refine<Engine extends Refinable, Run extends { estimatedError: number }>(
  { eps, first, engineFor, run }: {
    eps: number;
    first: Engine;
    engineFor(tolerance: number): Engine | undefined;
    run(engine: Engine): Run;
  },
): Run {
  for (let engine = first;;) {
    const result = run(engine);
    const tighter = result.estimatedError > eps && tighterEngine(engine, result.estimatedError / eps, engineFor);
    if (!tighter) return result;
    engine = tighter;
  }
}
