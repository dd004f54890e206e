/**
 * The discrete DMK algorithm of §3.5, step by step, in plain code. It is here to be read beside the paper, and to check
 * the engine, with which it shares the splitting of the kernel but no tree, pass or loop.
 */
import { checkChoice, checkOptions } from "../../arguments.ts";
import { maxAbs } from "../../math/arrays.ts";
import { rootBox } from "../../problem/frame.ts";
import { PLAN_OPTIONS, type SumOptions } from "../../problem/problem.ts";
import { checkFits } from "../../simd/arena.ts";
import type { SplittingFamily } from "../../splitting/route.ts";
import { type SplittingProblem, TelescopingSeries } from "../../splitting/telescope.ts";
import { tuneSplitting } from "../../splitting/tune.ts";
import { baselineSum, type ScaledProblem } from "../baseline.ts";
import { WINDOWED_SPLITTING } from "../windowed-splitting.ts";
import { type Box, buildTree, type Levels } from "./boxes.ts";
import { noOperations, type OperationCounts } from "./counts.ts";
import { DirectInteractions } from "./direct-interactions.ts";
import { checkParameters, modesFor, orderFor, type PaperParameters } from "./parameters.ts";
import { downwardPass, upwardPass } from "./passes.ts";
import { PlaneWaves } from "./plane-waves.ts";
import { ChebyshevGrid } from "./proxies.ts";

/** The options of `referenceDmkSum`. */
export interface ReferenceOptions extends Omit<SumOptions, "splitting"> {
  /** As for `dmkSum`, or `"window"` for the splitting of §4.1, which suits a kernel that is smooth across the points. */
  splitting?: SplittingFamily | "window";
  /** With these and no `eps`, the result is returned whatever its error. */
  parameters?: PaperParameters;
}

/** What `referenceDmkSum` returns. */
export interface ReferenceResult {
  potential: Float64Array;
  counts: OperationCounts;
}

/** n_s in §5.1, by dimension: up to six digits, and beyond. */
const LEAF_SIZES = { 2: [120, 160], 3: [280, 800] };

/** The centres of boxes are exact doubles down to this level, if the root is at the origin. */
const DEEPEST_EXACT = 38;

/** Step 0: the tree and its flags. */
function treeFor(problem: ScaledProblem): Levels {
  const { kernel: { dim }, frame, eps } = problem;
  const leafSize = problem.leafSize ?? LEAF_SIZES[dim][eps >= 1e-6 ? 0 : 1];
  const root = rootBox(frame, 1);
  const deepest = DEEPEST_EXACT - Math.log2(maxAbs(root.corner) + root.side);
  const isTooFull = ({ level, sources, targets }: Box): boolean =>
    Math.max(sources.length, targets.length) > leafSize && level + 1 < deepest;
  return buildTree({ ...problem, dim }, root, isTooFull);
}

/** Refuses a tree whose proxy charges and plane waves would take too much memory. */
function checkMemory(levels: Levels, proxyCount: number, modeCount: number): void {
  const occupied = levels.flat().filter(({ sources, targets }) => sources.length + targets.length > 0).length;
  const sending = maxAbs(levels.map((boxes) => boxes.filter((box) => box.hasOutgoing).length));
  checkFits(8 * 2 * (occupied * proxyCount + sending * modeCount), "the proxy charges and plane waves");
}

function discreteDmk(
  problem: ScaledProblem,
  splitting: Pick<SplittingProblem, "family" | "route">,
  parameters: PaperParameters,
  counts: OperationCounts,
): Float64Array {
  const { kernel, frame, tolerance, onProgress } = problem;
  const { dim } = kernel;
  const particles = { ...problem, dim };

  // Step 0: initialization.
  const levels = treeFor(problem);
  const toSplit = { kernel, ...splitting, side: frame.unit * levels[0][0].side, smoothLevel: Infinity };
  const series = parameters.bandwidth === undefined
    ? tuneSplitting(toSplit, levels.length - 1, { tolerance, order: 0 }).series
    : new TelescopingSeries(toSplit, parameters.bandwidth);
  const { modes = modesFor(series.difference(0)), order = orderFor(series.c) } = parameters;
  checkMemory(levels, order ** dim, modes ** dim);

  // Step 1: precomputation. Each level's plane waves are made when the downward pass comes to them.
  const grid = new ChebyshevGrid(dim, order, counts);
  const kernels = {
    window: () => new PlaneWaves(series.window(), modesFor(series.window()), grid),
    difference: (level: number) => new PlaneWaves(series.difference(level), modes, grid),
  };

  // Step 2: upward pass.
  onProgress?.(0, "upward");
  const proxyCharges = upwardPass(levels, particles, grid);

  // Step 3: downward pass.
  onProgress?.(0.2, "downward");
  const potential = downwardPass(levels, particles, grid, proxyCharges, kernels);

  // Step 4: direct interactions. Step 5: self-interaction corrections.
  onProgress?.(0.6, "near");
  for (const [level, boxes] of levels.entries()) {
    const direct = new DirectInteractions(particles, series.scale(level), order, counts);
    for (const leaf of boxes.filter((box) => box.isLeaf)) {
      direct.addLocalPotential(leaf, potential);
      direct.addSelfInteractions(leaf, potential);
    }
  }
  return potential;
}

/**
 * The sum by the paper's linear algorithm as it is printed, with a count of each step's operations. It takes the options
 * of `dmkSum`, but gives only the potential of charges in free space, on one thread, and is far slower.
 *
 * @example
 * ```ts
 * const { potential, counts } = referenceDmkSum({
 *   kernel: laplace({ dim: 3 }),
 *   sources: [0, 0, 0, 1, 0, 0, 0, 2, 0],
 *   charges: [1, 2, 3],
 *   leafSize: 1,
 *   parameters: { bandwidth: 7.2462, modes: 13, order: 9 }, // the table's row for three digits
 * });
 * ```
 */
export function referenceDmkSum(options: ReferenceOptions): ReferenceResult {
  checkOptions("referenceDmkSum", options, [...PLAN_OPTIONS, "charges", "parameters"]);
  const { parameters: given, splitting: name = "pswf", ...common } = options;
  const parameters = checkParameters(given);
  checkChoice("splitting", name, ["pswf", "gaussian", "window"]);
  const splitting = name === "window" ? WINDOWED_SPLITTING : { family: name };

  const counts = noOperations();
  const { potential } = baselineSum(
    "referenceDmkSum",
    { ...common, splitting: name === "window" ? undefined : name },
    (problem) => discreteDmk(problem, splitting, parameters, counts),
    { isChecked: options.eps !== undefined || Object.values(parameters).every((value) => value === undefined) },
  );
  return { potential, counts };
}
