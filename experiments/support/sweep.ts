/**
 * Tries the promise of accuracy on generated inputs: error ≤ eps, unless the result is at the floor. It also shows how much
 * of eps is used, and how well `stats.estimatedError` follows the true error.
 */
import type { PlanStats } from "../../mod.ts";
import { Draw } from "./corpus/input.ts";
import type { PartError } from "./corpus/measure.ts";
import type { Datum } from "./figure.ts";
import type { Outcome } from "./harness.ts";
import { startTable } from "./table.ts";

/** The reference sums are slow, so only a share of the cases has more than this many points. */
const MANY_POINTS = 30_000;
const LARGE_SHARE = 0.1;

/** The error model was fitted on seeds below 10,000. */
const FIRST_SEED = 4_000_000;

/** A sum cancels heavily if it comes to this many times less than its terms would with random signs. */
const HEAVY_CANCELLATION = 30;

/** What decides one case. */
export interface Case<Kind> {
  readonly kind: Kind;
  readonly seed: number;
  readonly count: number;
  readonly eps: number;
}

export interface Sweep<Kind extends string> {
  readonly title: string;
  readonly kinds: readonly Kind[];
  readonly cases: number;
  readonly mostPoints: number;
  /** Takes one case's sum, and measures its errors. */
  run(each: Case<Kind>): { parts: PartError[]; stats: PlanStats };
}

/** The options of a rival result: another tree, and two more digits where there are any to be had. */
export function rivalOptions(eps: number): { eps: number; leafSize: number } {
  return { eps: Math.max(1e-11, eps / 100), leafSize: eps < 1e-6 ? 700 : 300 };
}

interface Row extends Case<string> {
  readonly outcome: "met" | "floor" | "missed" | "refused";
  readonly method?: "dmk" | "direct";
  readonly refinements?: number;
  /** The worst part's relative error, as measured and as the plan estimated it. */
  readonly error?: number;
  readonly estimate?: number;
  readonly cancels?: boolean;
}

function runCase<Kind extends string>({ mostPoints, run }: Sweep<Kind>, kind: Kind, seed: number): Row {
  const draw = new Draw(-seed);
  const middle = Math.min(mostPoints, MANY_POINTS);
  const count = Math.round(
    draw.chance(LARGE_SHARE) ? draw.logBetween(middle, mostPoints) : draw.logBetween(500, middle),
  );
  const eps = draw.logBetween(1e-12, 1e-2);

  let measured;
  try {
    measured = run({ kind, seed, count, eps });
  } catch (error) {
    if (!/cannot be met/.test(String(error))) throw error;
    return { kind, seed, count, eps, outcome: "refused" };
  }

  const { parts, stats: { method, refinements, estimatedError: estimate } } = measured;
  const error = Math.max(...parts.map((part) => part.error));
  const isExcused = parts.every((part) => part.error <= Math.max(eps, part.floor));
  const outcome = error <= eps ? "met" : isExcused ? "floor" : "missed";
  const cancels = parts.some((part) => part.cancellation > HEAVY_CANCELLATION);
  return { kind, seed, count, eps, outcome, method, refinements, error, estimate, cancels };
}

/** The cases in which a plan can be expected to use most of eps. */
const isOrdinary = (row: Row): boolean => row.outcome === "met" && !row.cancels && 1e-10 <= row.eps && row.eps <= 1e-4;

/** Whether no digits were paid for that nobody asked for. */
const isThrifty = (row: Row): boolean => row.refinements === 0 && row.error! >= row.eps / 50;

function summarise(rows: Row[]) {
  const counted = (outcome: Row["outcome"]): number => rows.filter((row) => row.outcome === outcome).length;
  const thrifty = (some: Row[]): string => `${some.filter(isThrifty).length}/${some.length}`;
  const ordinary = rows.filter(isOrdinary);
  return {
    met: counted("met"),
    floor: counted("floor"),
    missed: counted("missed"),
    refused: counted("refused"),
    worst: Math.max(0, ...rows.filter((row) => row.outcome === "met").map((row) => row.error! / row.eps)).toFixed(2),
    thrifty: thrifty(ordinary),
    thriftyInTree: thrifty(ordinary.filter((row) => row.method === "dmk")),
  };
}

/** For each method, the share of the cases whose ratio is at most x. */
function distribution(rows: Row[], ratioOf: (row: Row) => number): Datum[] {
  return (["dmk", "direct"] as const).flatMap((method) => {
    const ratios = rows.filter((row) => row.method === method).map(ratioOf).filter((ratio) =>
      ratio > 0 && ratio < Infinity
    );
    const series = method === "dmk" ? "through the tree" : "every pair taken";
    return ratios.sort((a, b) => a - b).map((x, i) => ({ series, x, y: (i + 1) / ratios.length }));
  });
}

export function runSweep<Kind extends string>(sweep: Sweep<Kind>): Outcome {
  const { title, kinds, cases, mostPoints } = sweep;
  console.log(
    `${cases} cases. "worst" is the largest error over eps among those that meet it. A case is thrifty if its`,
  );
  console.log("first attempt stands with an error of at least eps/50. That is counted from 1e-4 to 1e-10, where the");
  console.log("sum does not cancel heavily.\n");
  const printRow = startTable({
    kind: Math.max(...kinds.map((kind) => kind.length)),
    met: 4,
    floor: 0,
    missed: 0,
    refused: 0,
    worst: 0,
    thrifty: 9,
    "in the tree": 0,
  });

  const rows: Row[] = [];
  const summary = kinds.map((kind, k) => {
    const own = Array.from(
      { length: cases / kinds.length },
      (_, i) => runCase(sweep, kind, FIRST_SEED + kinds.length * i + k),
    );
    rows.push(...own);
    printRow(kind, ...Object.values(summarise(own)));
    return { kind, ...summarise(own) };
  });
  printRow("all", ...Object.values(summarise(rows)));

  const met = rows.filter((row) => row.outcome === "met");
  const y = { label: "share of cases", domain: [0, 1] } as const;
  const panels = [{
    title: "Error over eps",
    kind: "curves",
    x: { label: "error / eps", log: true, domain: [1e-4, 1] },
    y,
    data: distribution(met, (row) => row.error! / row.eps),
  }, {
    title: "Estimate over error",
    kind: "curves",
    x: { label: "stats.estimatedError / error", log: true, domain: [0.1, 100] },
    y,
    data: distribution(met, (row) => row.estimate! / row.error!),
  }] as const;
  const note = `${met.length} of ${cases} cases from the corpus, those that are above the floor; 500 to ${
    mostPoints.toLocaleString("en")
  } points.`;
  return {
    data: { summary: [...summary, { kind: "all", ...summarise(rows) }], rows },
    figure: { title, note, panels },
    failed: rows.some((row) => row.outcome === "missed"),
  };
}
