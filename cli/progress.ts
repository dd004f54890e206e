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
