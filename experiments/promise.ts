/**
 * The promise of accuracy, tried on generated inputs of the corpus: error ≤ eps, unless the result is at the floor. It
 * also shows how much of eps is used, and how well `stats.estimatedError` follows the true error.
 *
 * By default it takes 48 cases of up to 20,000 points. With --full it takes 2,040, from 500 to 200,000 points, which is
 * about an hour. Both take eps from 1e-2 to 1e-12.
 *
 *     deno run experiments/promise.ts [--full]
 */
import { createPlan, dmkSum } from "../mod.ts";
import { inputOf, type Kind, KINDS } from "./support/corpus/corpus.ts";
import { Draw, optionsOf } from "./support/corpus/input.ts";
import { measureErrors } from "./support/corpus/measure.ts";
import type { Datum } from "./support/figure.ts";
import { byScale, experiment } from "./support/harness.ts";
import { startTable } from "./support/table.ts";

const CASES = byScale({ tiny: KINDS.length, default: 48, full: 2040 });
const MOST_POINTS = byScale({ tiny: 600, default: 20_000, full: 200_000 });

/** The reference sums are slow, so only a share of the cases has more than this many points. */
const MANY_POINTS = 30_000;
const LARGE_SHARE = 0.1;

/** The error model was fitted on seeds below 10,000. */
const FIRST_SEED = 4_000_000;

/** A sum cancels heavily if it comes to this many times less than its terms would with random signs. */
const HEAVY_CANCELLATION = 30;

interface Row {
  readonly kind: Kind;
  readonly seed: number;
  readonly count: number;
  readonly eps: number;
  readonly outcome: "met" | "floor" | "missed" | "refused";
  readonly method?: "dmk" | "direct";
  readonly refinements?: number;
  /** The worst part's relative error, as measured and as the plan estimated it. */
  readonly error?: number;
  readonly estimate?: number;
  readonly cancels?: boolean;
}

function runCase(kind: Kind, seed: number): Row {
  const draw = new Draw(-seed);
  const middle = Math.min(MOST_POINTS, MANY_POINTS);
  const count = Math.round(
    draw.chance(LARGE_SHARE) ? draw.logBetween(middle, MOST_POINTS) : draw.logBetween(500, middle),
  );
  const eps = draw.logBetween(1e-12, 1e-2);
  const input = inputOf(kind, count, seed);
  const { charges, ...options } = optionsOf(input);

  using plan = createPlan({ ...options, eps });
  let result;
  try {
    result = plan.apply(charges);
  } catch (error) {
    if (!/cannot be met/.test(String(error))) throw error;
    return { kind, seed, count, eps, outcome: "refused" };
  }

  // Another tree, and two more digits where there are any to be had.
  const rival = () =>
    dmkSum({ ...optionsOf(input), eps: Math.max(1e-11, eps / 100), leafSize: eps < 1e-6 ? 700 : 300 });
  const parts = measureErrors(input, result, eps, rival);
  const { method, refinements, estimatedError: estimate } = plan.stats;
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

await experiment("promise", () => {
  console.log(
    `${CASES} cases. "worst" is the largest error over eps among those that meet it. A case is thrifty if its`,
  );
  console.log("first attempt stands with an error of at least eps/50. That is counted from 1e-4 to 1e-10, where the");
  console.log("sum does not cancel heavily.\n");
  const printRow = startTable({
    kind: 16,
    met: 4,
    floor: 0,
    missed: 0,
    refused: 0,
    worst: 0,
    thrifty: 9,
    "in the tree": 0,
  });

  const rows: Row[] = [];
  const summary = KINDS.map((kind, k) => {
    const own = Array.from(
      { length: CASES / KINDS.length },
      (_, i) => runCase(kind, FIRST_SEED + KINDS.length * i + k),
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
  const note = `${met.length} of ${CASES} cases from the corpus, those that are above the floor; 500 to ${
    MOST_POINTS.toLocaleString("en")
  } points.`;
  return {
    data: { summary: [...summary, { kind: "all", ...summarise(rows) }], rows },
    figure: { title: "The promise of accuracy", note, panels },
    failed: rows.some((row) => row.outcome === "missed"),
  };
});
