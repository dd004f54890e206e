/** The running of a plan's passes, for points and volumes alike: their timing, their progress, and who may start them. */
import type { Job } from "../simd/program.ts";

/** The steps of an evaluation, in the order that they run. */
export type Phase = "near" | "upward" | "planeWaves" | "downward";

/** Hears an evaluation go from 0 to 1. */
export type Progress = (fraction: number, phase: Phase) => void;

/** The seconds that each phase took. */
export type PhaseTimes = Record<Phase, number>;

const noTime = (): PhaseTimes => ({ near: 0, upward: 0, planeWaves: 0, downward: 0 });

/** Each phase's rough share of the time. */
const SHARES: PhaseTimes = { near: 0.45, upward: 0.15, planeWaves: 0.25, downward: 0.15 };

/** @internal */
export function runPhases(
  jobs: readonly [Phase, Job][],
  run: (job: Job, report?: (fraction: number) => void) => void,
  onProgress?: Progress,
): PhaseTimes {
  const seconds = noTime();
  const whole = jobs.reduce((sum, [phase]) => sum + SHARES[phase], 0);
  let done = 0;
  for (const [phase, job] of jobs) {
    const start = performance.now();
    run(job, onProgress && ((fraction) => onProgress((done + SHARES[phase] * fraction) / whole, phase)));
    seconds[phase] = (performance.now() - start) / 1000;
    done += SHARES[phase];
  }
  return seconds;
}

/** The runs that one evaluation takes. A run does not know if it is the last, so each covers most of what remains. */
export class Attempts {
  count = 0;
  readonly seconds: PhaseTimes = noTime();
  readonly #onProgress?: Progress;
  #reported = 0;
  #phase: Phase = "near";

  constructor(onProgress?: Progress) {
    this.#onProgress = onProgress;
  }

  /** Returns where the next run reports its progress. */
  begin(): Progress | undefined {
    const start = this.#reported;
    const onProgress = this.#onProgress;
    this.count++;
    return onProgress && ((fraction, phase) => {
      this.#reported = Math.max(this.#reported, start + 0.99 * fraction * (1 - start));
      onProgress(this.#reported, this.#phase = phase);
    });
  }

  end(seconds: PhaseTimes): void {
    for (const phase of Object.keys(seconds) as Phase[]) this.seconds[phase] += seconds[phase];
  }

  finish(): void {
    this.#onProgress?.(1, this.#phase);
  }
}

/** Keeps a progress callback from applying or disposing of the plan that called it, and anyone from using a dead plan. */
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
