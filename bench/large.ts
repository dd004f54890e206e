/** Sums past one process or one arena: two ranks against one, and a hundred million points against a million. */
import { asCount, startTable } from "../experiments/support/table.ts";
import { runLaunched, runScript } from "./process.ts";

/** What `time-sum.ts` prints. */
interface Timing {
  readonly seconds: number[];
  readonly error: number;
  readonly peakMegabytes: number;
}

interface Case {
  readonly points: number;
  readonly ranks: number;
  /** Runs it once more, in fresh processes. */
  run(): string;
}

/** The cases take turns, so that they share the machine's noise. The fastest run of each counts. */
function compare(cases: readonly Case[], turns: number): object {
  const byTurn = Array.from({ length: turns }, () => cases.map(({ run }): Timing => JSON.parse(run())));
  const microsecondsOf = (i: number): number =>
    1e6 * Math.min(...byTurn.flatMap((timings) => timings[i].seconds)) / cases[i].points;

  const printRow = startTable({
    "N": 11,
    "ranks": 0,
    "seconds": 0,
    "cold": 7,
    "µs/point": 0,
    "/first": 0,
    "error": 7,
    "peak MB": 0,
  });
  const rows = cases.map(({ points, ranks }, i) => {
    const { seconds: [coldSeconds], error, peakMegabytes } = byTurn[0][i];
    const seconds = microsecondsOf(i) * points / 1e6;
    const overFirst = microsecondsOf(i) / microsecondsOf(0);
    const figures = [seconds, coldSeconds, microsecondsOf(i), overFirst].map((figure) => figure.toFixed(2));
    printRow(asCount(points), ranks, ...figures, error.toExponential(1), peakMegabytes.toFixed(0));
    return { points, ranks, seconds, coldSeconds, overFirst, error, peakMegabytes };
  });
  return { rows };
}

/** `launcher` is MPI's, with any flags that it needs. */
export function twoRanks(launcher: string): object {
  const points = 4e6;
  const onRanks = (ranks: number): Case => ({
    points,
    ranks,
    run: () => runLaunched([...launcher.split(" "), "-n", `${ranks}`], "time-sum.ts", `${points}`, "3", "mpi"),
  });
  return { launcher, ...compare([onRanks(1), onRanks(2)], 3) };
}

export function hundredMillion(): object {
  const alone = (points: number, repeats: number): Case => ({
    points,
    ranks: 1,
    run: () => runScript("time-sum.ts", `${points}`, `${repeats}`),
  });
  return compare([alone(1e6, 5), alone(1e8, 2)], 1);
}
