/**
 * An estimate of the ℓ2 error of one evaluation. Each level errs by a measured amount per pair, whatever the sum
 * comes to. So where charges cancel or are screened, the relative error grows, and this is how a plan finds out.
 */
import { norm } from "../math/arrays.ts";
import type { Sizes } from "../splitting/amplitude.ts";
import { errorOf, type TunedSplitting, type TunedTerm } from "../splitting/tune.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import { typicalError } from "../tuning.ts";
import type { SortedPoints } from "./records.ts";
import { placesByLevel } from "./spread.ts";

/** Counts a box's targets, each as many times as the caller gave it. */
function targetCounter(targets: PointSet, multiplicities?: Float64Array): (box: number) => number {
  if (!multiplicities) return (box) => targets.size(box);
  const before = new Float64Array(targets.count + 1);
  for (let i = 0; i < targets.count; i++) before[i + 1] = before[i] + multiplicities[targets.order[i]];
  return (box) => before[targets.end(box)] - before[targets.start(box)];
}

/** One evaluation's charges, as the estimate needs them. */
export interface ChargeSummary {
  /** Per box of the far field, its largest moment: the charge that its level sees, after cancellation. */
  readonly largestMoments: ArrayLike<number>;
  /** Per leaf, the ℓ2 norm of its charges. */
  readonly leafNorms: ArrayLike<number>;
  /** (Σq²)²/Σq⁴: how many sources carry the charge. */
  readonly carriers: number;
}

export class ErrorEstimate {
  readonly #tree: Tree;
  readonly #points: SortedPoints;
  /** Per box, the square root of the number of targets among its colleagues. */
  readonly #exposure: Float64Array;
  readonly #sourcePlaces: number[];
  readonly #targetPlaces: number[];

  constructor(tree: Tree, points: SortedPoints, multiplicities?: Float64Array) {
    [this.#tree, this.#points] = [tree, points];
    const targetsIn = targetCounter(points.targets, multiplicities);
    const counts = new Float64Array(tree.count).map((_, box) => targetsIn(box));
    this.#exposure = counts.map((_, box) => Math.sqrt(tree.sumOverColleagues(box, counts)));
    this.#sourcePlaces = placesByLevel(tree, points.sources);
    // Merged targets are as few as the piles among them make them.
    const distinct = multiplicities ? (targetsIn(0) / norm(multiplicities)) ** 2 : Infinity;
    this.#targetPlaces = (points.targets === points.sources ? this.#sourcePlaces : placesByLevel(tree, points.targets))
      .map((places) => Math.min(places, distinct));
  }

  /**
   * The error to expect over the tolerance, with random charges: each level's typical error, weighted by its share
   * of the sum. It lets a plan for a few points, or a few clusters, be tight enough at the first attempt.
   */
  expectedOverTolerance(amplitudes: readonly Sizes[], gradient: boolean): number {
    const { sources } = this.#points;
    const weights = this.#tree.levels.map((boxes) =>
      norm(boxes.map((box) => this.#exposure[box] * Math.sqrt(sources.size(box))))
    );
    const mean = (size: (amplitude: Sizes, level: number) => number): number => {
      const shares = amplitudes.map((amplitude, level) => size(amplitude, level) * weights[level]);
      return norm(shares.map((share, level) => share * this.#typical(level, Infinity))) / norm(shares) ||
        this.#typical(0, Infinity);
    };
    return Math.max(mean(({ value }) => value), gradient ? mean(({ slope }, level) => slope * 2 ** level) : 0);
  }

  /** The norms of the errors in the potential and in the gradient, the latter per unit of the tree. */
  total(
    splitting: TunedSplitting | undefined,
    truncation: number,
    tableErrors: ReadonlyMap<number, Sizes>,
    charges: ChargeSummary,
  ): Sizes {
    const tree = this.#tree, values: number[] = [], slopes: number[] = [];
    const add = (level: number, error: Sizes, boxes: number[], charge: ArrayLike<number>): void => {
      const weight = norm(boxes.map((box) => this.#exposure[box] * charge[box]));
      values.push(weight * error.value);
      slopes.push(weight * error.slope / tree.sideAt(level));
    };
    const addTerm = (level: number, term: TunedTerm, boxes: number[]): void => {
      const typical = this.#typical(level, charges.carriers), dropped = term.isNegligible ? 0 : typical * truncation;
      const worse = (part: keyof Sizes): number =>
        Math.max(Math.min(1, typical) * errorOf(term)[part], dropped * term.allowed[part]);
      add(level, { value: worse("value"), slope: worse("slope") }, boxes, charges.largestMoments);
    };

    if (splitting) addTerm(0, splitting.window, [0]);
    splitting?.differences.forEach((term, level) =>
      addTerm(level, term, tree.levels[level].filter((box) => !tree.isLeaf(box)))
    );
    tableErrors.forEach((error, level) =>
      add(level, error, tree.levels[level].filter((box) => tree.isLeaf(box)), charges.leafNorms)
    );
    return { value: norm(values), slope: norm(slopes) };
  }

  #typical(level: number, carriers: number): number {
    return Math.sqrt(
      typicalError(Math.min(this.#sourcePlaces[level], carriers)) * typicalError(this.#targetPlaces[level]),
    );
  }
}
