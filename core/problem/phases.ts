/**
 * Runs the passes of a plan (§3.5), for points and volumes alike. It times them, reports their progress, and keeps a
 * plan from being used while it is busy or after it is disposed of.
 */

/** The steps of an evaluation, in the order that they run. */
export type Phase = "near" | "upward" | "planeWaves" | "downward";

/** Called with the fraction of an evaluation that is done, from 0 to 1, and the phase that is running. */
export type Progress = (fraction: number, phase: Phase) => void;

/** The seconds that each phase took. */
export type PhaseTimes = Record<Phase, number>;

function zeroTimes(): PhaseTimes {
  return { near: 0, upward: 0, planeWaves: 0, downward: 0 };
}

/** Each phase's rough share of the time, which weights its progress. */
const TIME_SHARES: Record<Phase, number> = { near: 0.45, upward: 0.15, planeWaves: 0.25, downward: 0.15 };

/**
 * Passes each job to `run` in turn, and times it. The progress of the separate jobs is reported as one fraction.
 *
 * @internal
 */
export function runPhases<Job>(
  jobs: readonly [Phase, Job][],
  run: (job: Job, report?: (fraction: number) => void) => void,
  onProgress?: Progress,
): PhaseTimes {
  let total = 0;
  for (const [phase] of jobs) total += TIME_SHARES[phase];

  const seconds = zeroTimes();
  let done = 0;
  for (const [phase, job] of jobs) {
    const share = TIME_SHARES[phase];
    const report = onProgress && ((fraction: number) => onProgress((done + share * fraction) / total, phase));

    const start = performance.now();
    run(job, report);
    seconds[phase] = (performance.now() - start) / 1000;
    done += share;
  }
  return seconds;
}

/** An attempt cannot know whether it is the last, so it covers only this share of the progress that remains. */
const ATTEMPT_SHARE = 0.99;

/**
 * Adds up the times and the progress of one evaluation's attempts. An attempt is one run of the phases, and there are
 * several when a result has to be refined.
 */
export class Attempts {
  count = 0;
  /** Beside the phases, the time spent building engines, and in choosing a tolerance and checking the result. */
  readonly seconds: Record<"plan" | Phase | "check", number> = { plan: 0, ...zeroTimes(), check: 0 };
  readonly #onProgress?: Progress;
  /** The last fraction and phase that were reported. */
  #reported = 0;
  #phase: Phase = "near";

  constructor(onProgress?: Progress) {
    this.#onProgress = onProgress;
  }

  /** Starts an attempt, and returns the callback for its own progress from 0 to 1, if progress is wanted. */
  begin(): Progress | undefined {
    this.count++;
    const onProgress = this.#onProgress;
    if (!onProgress) return undefined;

    const start = this.#reported;
    return (fraction, phase) => {
      this.#reported = Math.max(this.#reported, start + ATTEMPT_SHARE * fraction * (1 - start));
      this.#phase = phase;
      onProgress(this.#reported, phase);
    };
  }

  /** The callback for work that is no attempt of its own. It reports no headway, but lets the caller stop the work. */
  aside(): Progress | undefined {
    return this.#onProgress && ((_, phase) => this.#onProgress!(this.#reported, phase));
  }

  /** Ends an attempt, and adds its times to the totals. */
  end(seconds: PhaseTimes): void {
    for (const phase of Object.keys(seconds) as Phase[]) this.seconds[phase] += seconds[phase];
  }

  /** Does some work, and adds its time to one of the totals. Work that it times in turn counts only once. */
  timed<T>(total: keyof Attempts["seconds"], work: () => T): T {
    const counted = (): number => Object.values(this.seconds).reduce((a, b) => a + b);
    const before = counted();
    const start = performance.now();
    const result = work();
    const own = (performance.now() - start) / 1000 - (counted() - before);
    this.seconds[total] += own;
    return result;
  }

  /** Reports that the whole evaluation is done. */
  finish(): void {
    this.#onProgress?.(1, this.#phase);
  }
}

/**
 * Keeps a progress callback from applying or disposing of the plan that called it, and keeps anyone from using a plan
 * that has been disposed of.
 */
export class PlanState {
  #state: "ready" | "busy" | "disposed" = "ready";

  whileBusy<T>(work: () => T): T {
    if (this.#state === "disposed") throw new Error("the plan has been disposed of");
    if (this.#state === "busy") throw new Error("the plan is already being applied");

    this.#state = "busy";
    try {
      return work();
    } finally {
      this.#state = "ready";
    }
  }

  dispose(): void {
    if (this.#state === "busy") throw new Error("the plan cannot be disposed of while it is being applied");
    this.#state = "disposed";
  }
}

/** A callback for each of several evaluations, which together report one fraction that never falls. */
export function sharedProgress(
  onProgress: Progress | undefined,
  count: number,
): (index: number) => Progress | undefined {
  let reported = 0;
  return (index) =>
    onProgress && ((fraction, phase) => {
      reported = Math.max(reported, (index + fraction) / count);
      onProgress(reported, phase);
    });
}

/** The progress callback for a direct sum, all of which counts as near field. */
export function directProgress(onProgress?: Progress): ((fraction: number) => void) | undefined {
  return onProgress && ((fraction) => onProgress(fraction, "near"));
}
