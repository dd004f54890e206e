/** The paper's claims that take a run to settle: of its plain algorithm with the table's parameters, or of the engine. */
import { maxAbs, tabulate } from "../../core/math/arrays.ts";
import {
  type Dimension,
  dmkSum,
  laplace,
  type OperationCounts,
  referenceDmkSum,
  resolveDensity,
  type SumOptions,
  volumePotential,
} from "../../mod.ts";
import { type Claim, short } from "./claim.ts";
import { cloud, type Distribution, randomCharges } from "./clouds.ts";
import { boxFor, PAPER_VOLUMES } from "./densities.ts";
import { PAPER_PARAMETERS, parametersOf } from "./difference-kernel.ts";
import { byScale, SEED } from "./harness.ts";
import { KERNELS, PAPER_KERNELS } from "./kernels.ts";
import { referenceFor, timed } from "./measure.ts";
import { asCount } from "./table.ts";

const TABLE = PAPER_PARAMETERS.slice(0, byScale({ tiny: 1, default: 4 }));
const EPSILONS = TABLE.map(({ eps }) => eps.toExponential()).join(", ");

const kernel = laplace({ dim: 3 });

function problemOf(distribution: Distribution, count: number): SumOptions {
  return { kernel, sources: cloud(distribution, 3, count, SEED), charges: randomCharges(count), threads: 1 };
}

/** Each way to take a sum at the precision of one of the table's rows. */
const METHODS = Object.entries({
  "the plain algorithm, with the table's parameters": (problem: SumOptions, row: typeof TABLE[number]) =>
    referenceDmkSum({ ...problem, parameters: parametersOf(row) }),
  "the engine": (problem: SumOptions, { eps }: typeof TABLE[number]) => dmkSum({ ...problem, eps }),
});

/** One source's field, at targets that close in on it, so that they take every level's plane waves and then a residual. */
function telescoping(): Claim[] {
  const source = [0.013, -0.021, 0.034];
  const distances = tabulate(byScale({ tiny: 20, default: 120 }), (i) => 0.5 * 0.96 ** i);
  const directions = cloud("sphere", 3, distances.length, SEED);
  const targets = directions.map((x, k) => source[k % 3] + distances[Math.floor(k / 3)] * x / 0.45);
  const problem = { kernel, sources: source, charges: [1], targets, leafSize: 40 };

  return METHODS.map(([name, sum]) => {
    const errors = TABLE.map((row) => maxAbs(sum(problem, row).potential.map((u, i) => u * distances[i] - 1)));
    return {
      claim: `W₀ + ΣD_l + R_L, as evaluated by ${name}, is 1/r at every distance (§3.2)`,
      paper: `to the order of ${EPSILONS}; taken here as within 10 times`,
      measured: errors.map(short).join(", "),
      holds: errors.every((error, i) => error <= 10 * TABLE[i].eps),
    };
  });
}

function digits(): Claim[] {
  const problem = { ...problemOf("sphere", byScale({ tiny: 200, default: 6000 })), leafSize: 140 };
  const errorOf = referenceFor(problem, 6000);
  return METHODS.map(([name, sum]) => {
    const errors = TABLE.map((row) => errorOf(sum(problem, row)).potential);
    return {
      claim: `The sum on a sphere reaches 3, 6, 9 and 12 digits by ${name} (§5.1)`,
      paper: EPSILONS,
      measured: errors.map(short).join(", "),
      holds: errors.every((error, i) => error <= TABLE[i].eps),
    };
  });
}

const countsOf = (problem: SumOptions): OperationCounts =>
  referenceDmkSum({ ...problem, parameters: parametersOf(TABLE[0]) }).counts;

function farFieldWork(counts: OperationCounts): number {
  const { anterpolation, childToParent, proxyToPlaneWaves, planeWaveShifts, planeWavesToLocal } = counts;
  const upward = anterpolation + childToParent;
  return upward + proxyToPlaneWaves + planeWaveShifts + planeWavesToLocal + counts.parentToChild + counts.evaluation;
}

/**
 * The work per point rises and falls as the leaves fill and split. On a surface that cycle takes a factor of four in N,
 * so sizes are compared at that distance.
 */
function linearScaling(): Claim {
  const sizes = byScale({ tiny: [300, 600, 1200], default: [5e4, 1e5, 2e5], full: [1e6, 2e6, 4e6, 8e6] });
  const perPoint = sizes.map((count) => {
    const counts = countsOf(problemOf("sphere", count));
    return [farFieldWork(counts) / count, counts.distances / count];
  });
  const growths = perPoint.slice(2).flatMap((larger, i) => larger.map((work, part) => work / perPoint[i][part]));
  const listed = (part: number): string => perPoint.map((work) => asCount(work[part])).join("; ");
  return {
    claim: "The work is linear in N (§3.5)",
    paper: "constant per point; taken here as under 5% more at 4N",
    measured: `at N = ${sizes.map(asCount).join("; ")} on a sphere, ${listed(0)} multiply-adds and ${
      listed(1)
    } distances a point`,
    holds: Math.max(...growths) < 1.05,
  };
}

/** Uniform sources in 8³ leaves, and targets in those leaves that have all their colleagues. */
function nearField(): Claim[] {
  const perLeaf = byScale({ tiny: 4, default: 200 });
  const targets = cloud("uniform", 3, 20 * perLeaf, SEED + 1).map((x) => 0.74 * x);
  const counts = countsOf({ ...problemOf("uniform", 512 * perLeaf), targets, leafSize: 4 * perLeaf });
  const [residuals, distances, unrefined] = [counts.residuals, counts.distances, counts.unrefinedDistances]
    .map((pairs) => pairs / (targets.length / 3) / perLeaf);
  const isNear = (measured: number, expected: number): boolean => Math.abs(measured / expected - 1) < 0.05;
  return [{
    claim: "A point has 4π/3 n_s others within the residual's reach (§3.2)",
    paper: "4.19 n_s",
    measured: `${residuals.toFixed(2)} n_s`,
    holds: isNear(residuals, 4 * Math.PI / 3),
  }, {
    claim: "Refining each leaf once more cuts the distances per point from 3³ n_s to 2.5³ n_s (§3.4)",
    paper: "from 27 to 15.6 n_s",
    measured: `from ${unrefined.toFixed(1)} to ${distances.toFixed(1)} n_s`,
    holds: isNear(unrefined, 27) && isNear(distances, 2.5 ** 3),
  }];
}

/** The slowest of the paper's three kernels over the fastest, on one tree. Each takes the shorter of two runs. */
function kernelSpread(dim: Dimension, eps: number): number {
  const { make, parameters } = PAPER_VOLUMES[`${dim}D laplace`];
  const density = resolveDensity({ density: make(parameters[0]).density, box: boxFor(dim), eps });
  const times = PAPER_KERNELS.map((name) => {
    const run = (): number => timed(() => volumePotential({ kernel: KERNELS[name](dim), density, eps, threads: 1 }))[1];
    return Math.min(run(), run());
  });
  return Math.max(...times) / Math.min(...times);
}

function boxCodeAcrossKernels(): Claim[] {
  const epsilons = byScale({ tiny: [1e-2], default: [1e-3, 1e-6], full: TABLE.map(({ eps }) => eps) });
  return byScale<Dimension[]>({ tiny: [2], default: [2, 3] }).map((dim) => {
    const ratios = epsilons.map((eps) => kernelSpread(dim, eps));
    return {
      claim: `The box code's speed in ${dim}D depends weakly on the kernel (§5.2)`,
      paper: "weakly; taken here as within 1.5",
      measured: `slowest of three over fastest ${ratios.map((ratio) => ratio.toFixed(2)).join(", ")}, ` +
        `at ${epsilons.map((eps) => eps.toExponential()).join(", ")}, by the engine`,
      holds: Math.max(...ratios) <= 1.5,
    };
  });
}

export const RUN_CLAIMS: (() => Claim | Claim[])[] = [
  telescoping,
  digits,
  linearScaling,
  nearField,
  boxCodeAcrossKernels,
];
