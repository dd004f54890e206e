/** Sums past one process or one arena: two ranks against one, and a hundred million points against a million. */
import { tabulate } from "../core/math/arrays.ts";
import { asCount, startTable } from "../experiments/support/table.ts";
import { runLaunched, runScript } from "./process.ts";

/** What `time-sum.ts` prints. */
interface Timing {
  readonly seconds: number[];
  readonly error: number;
  readonly peakMegabytes: number;
}

interface Case {
  readonly name: string;
  readonly points: number;
  /** Runs it once more, in fresh processes. */
  run(): string;
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/**
 * The cases take turns, and a turn's fastest run counts. Each is set against the first case of the same turn, which shares
 * most of its noise. The table has the medians over the turns.
 */
function compare(cases: readonly Case[], turns: number): object {
  const byTurn = tabulate(turns, () => cases.map(({ run }): Timing => JSON.parse(run())));
  const perPoint = (timings: Timing[], i: number): number => Math.min(...timings[i].seconds) / cases[i].points;

  const printRow = startTable({ "case": 18, "N": 11, "seconds": 0, "cold": 7, "/first": 0, "error": 7, "peak MB": 0 });
  const rows = cases.map(({ name, points }, i) => {
    const { error, peakMegabytes } = byTurn[0][i];
    const seconds = points * median(byTurn.map((timings) => perPoint(timings, i)));
    const coldSeconds = median(byTurn.map((timings) => timings[i].seconds[0]));
    const ratios = byTurn.map((timings) => perPoint(timings, i) / perPoint(timings, 0));
    const overFirst = median(ratios);
    const figures = [seconds, coldSeconds, overFirst].map((figure) => figure.toFixed(2));
    printRow(name, asCount(points), ...figures, error.toExponential(1), peakMegabytes.toFixed(0));
    return { name, points, seconds, coldSeconds, overFirst, ratios, error, peakMegabytes };
  });
  return { rows };
}

/** `launcher` is MPI's, with any flags that it needs. */
export function twoRanks(launcher: string): object {
  const points = 4e6;
  const onRanks = (name: string, ranks: number, mode: string): Case => ({
    name,
    points,
    run: () => runLaunched([...launcher.split(" "), "-n", `${ranks}`], "time-sum.ts", `${points}`, "3", mode),
  });
  // Two ranks that each sum their own half alone show the most that this machine's two cores can give.
  const cases = [
    onRanks("one rank", 1, "mpi"),
    onRanks("two ranks", 2, "mpi"),
    onRanks("two halves, apart", 2, "apart"),
  ];
  return { launcher, ...compare(cases, 11) };
}

export function hundredMillion(): object {
  const alone = (points: number, repeats: number): Case => ({
    name: "one process",
    points,
    run: () => runScript("time-sum.ts", `${points}`, `${repeats}`),
  });
  return compare([alone(1e6, 5), alone(1e8, 2)], 1);
}
