/** A progress bar on standard error, if that is a terminal. */
// @ts-types="@types/cli-progress"
import cliProgress from "cli-progress";
import process from "node:process";
import type { Phase, Progress } from "../mod.ts";

const LABELS: Record<Phase, string> = {
  near: "near field",
  upward: "upward pass",
  planeWaves: "plane waves",
  downward: "downward pass",
};

/** Takes each frame's sum under one bar, and times them. `explain` gives the message for a failure. */
export function sumEachFrame<Problem, Result>(
  problems: readonly Problem[],
  sum: (problem: Problem) => Result,
  explain: (error: Error) => string,
): { results: Result[]; seconds: number } {
  const start = performance.now();
  const results = withProgressBar((report) =>
    problems.map((problem, i) => {
      const onProgress: Progress | undefined = report && ((done, phase) => report((i + done) / problems.length, phase));
      try {
        return sum({ ...problem, onProgress });
      } catch (error) {
        const frame = problems.length > 1 ? `frame ${i + 1}: ` : "";
        throw new Error(frame + explain(error as Error), { cause: error });
      }
    })
  );
  return { results, seconds: Number(((performance.now() - start) / 1000).toFixed(3)) };
}

export function withProgressBar<T>(work: (onProgress?: Progress) => T): T {
  if (!process.stderr.isTTY) return work();
  // The sum blocks the event loop. So the bar redraws only when told to, and Ctrl-C must find the terminal as it was.
  const bar = new cliProgress.SingleBar({
    format: "{bar} {percentage}%  {phase}",
    stream: process.stderr,
    clearOnComplete: true,
    linewrap: true,
  });
  bar.start(1, 0, { phase: "planning" });
  try {
    return work((fraction, phase) => bar.update(fraction, { phase: LABELS[phase] }));
  } finally {
    bar.stop();
  }
}
