/**
 * An estimate of the ℓ2 error of one evaluation. Each level errs by a measured amount per pair, whatever the sum
 * comes to. So where charges cancel or are screened, the relative error grows, and this is how a plan finds out.
 */
import { maxAbs, norm, tabulate } from "../math/arrays.ts";
import type { ResidualTables } from "../near-field/residual-tables.ts";
import type { SmoothPart } from "../periodic/smooth-part.ts";
import type { SortedPoints, StrengthSummary } from "../problem/records.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import { termError, type TunedSplitting, type TunedTerm } from "../splitting/tune.ts";
import type { PointSet } from "../tree/point-set.ts";
import type { Tree } from "../tree/tree.ts";
import { nearCoherence, RESONANCE, TERM_ERROR, typicalError } from "./budgets.ts";
import { isOrdered, placesByLevel } from "./spread.ts";

/** Counts a box's targets, each as many times as the caller gave it. */
function targetCounter(targets: PointSet, multiplicities?: Float64Array): (box: number) => number {
  if (!multiplicities) return (box) => targets.size(box);
  const before = new Float64Array(targets.count + 1);
  for (let i = 0; i < targets.count; i++) before[i + 1] = before[i] + multiplicities[targets.order[i]];
  return (box) => before[targets.end(box)] - before[targets.start(box)];
}

/** One evaluation's charges, as the estimate needs them. With dipoles, all count as dipole moments per box side. */
export interface ChargeSummary extends StrengthSummary {
  /** Per box of the far field, its largest moment: the charge that its level sees, after cancellation. */
  readonly largestMoments: ArrayLike<number>;
  /** The same for the smooth part of a periodic sum, per box of the top level. */
  readonly topMoments: Float64Array;
  /** The norms of the near field's terms, for each order of derivative. */
  readonly termNorms: Magnitudes;
  /** The ℓ2 norm of the charges alone, in a periodic sum. */
  readonly chargeNorm: number;
}

/** The errors per pair of everything that an engine approximates. */
export interface ErrorSources {
  readonly splitting?: TunedSplitting;
  readonly smoothPart?: SmoothPart;
  readonly truncation: number;
  readonly tables: Pick<ResidualTables, "errors" | "relativeError">;
}

export class ErrorEstimate {
  readonly isOrdered: boolean;
  readonly #tree: Tree;
  readonly #points: SortedPoints;
  /** Per box, the square root of the number of targets among its colleagues. */
  readonly #exposure: Float64Array;
  /** The square root of the most targets that were merged into one. */
  readonly #heaviest: number;
  readonly #sourcePlaces: number[];
  readonly #targetPlaces: number[];

  constructor(tree: Tree, points: SortedPoints, multiplicities?: Float64Array) {
    this.#tree = tree;
    this.#points = points;
    const targetsIn = targetCounter(points.targets, multiplicities);
    const counts = new Float64Array(tree.count).map((_, box) => targetsIn(box));
    this.#exposure = counts.map((_, box) => Math.sqrt(tree.sumOverColleagues(box, counts)));
    this.isOrdered = isOrdered(tree.dim, points.sources);
    this.#heaviest = Math.sqrt(maxAbs(multiplicities ?? [1]));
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
  expectedOverTolerance(amplitudes: readonly Magnitudes[], order: number, top: number): number {
    const { sources } = this.#points;
    const weights = this.#tree.levels.map((boxes, level) =>
      level < top - 1 ? 0 : norm(boxes.map((box) => this.#exposure[box] * Math.sqrt(sources.size(box))))
    );
    return Math.max(...tabulate(order + 1, (n) => {
      const shares = amplitudes.map((amplitude, level) => amplitude[n] * 2 ** (n * level) * weights[level]);
      return norm(shares.map((share, level) => share * this.#typical(level, Infinity))) / norm(shares) ||
        this.#typical(0, Infinity);
    }));
  }

  /** The norms of the errors in the potential and in its derivatives, per unit of the tree. */
  total({ splitting, smoothPart, truncation, tables }: ErrorSources, charges: ChargeSummary): Magnitudes {
    const tree = this.#tree;
    const { order, dipole } = this.#points.layout;
    const parts = tabulate(order + 1, (): number[] => []);
    /** `seen` is the charge that a level sees, times the square root of the targets that it acts on. */
    const add = (level: number, error: Magnitudes, seen: number): void =>
      parts.forEach((part, n) =>
        part.push(seen * Math.max(error[n], error[n + (dipole ? 1 : 0)] ?? 0) / tree.sideAt(level) ** n)
      );
    const seenIn = (boxes: number[], charge: ArrayLike<number>): number =>
      norm(boxes.map((box) => this.#exposure[box] * charge[box]));
    const addTerm = (level: number, term: TunedTerm, seen: number): void => {
      const typical = this.#typical(level, charges.carriers);
      const dropped = term.isNegligible ? 0 : typical * truncation;
      add(
        level,
        termError(term).map((error, n) => Math.max(Math.min(1, typical) * error, dropped * term.allowed[n])),
        seen * (this.isOrdered ? RESONANCE : 1),
      );
    };

    if (splitting) {
      const { top, window, differences } = splitting;
      if (!smoothPart) addTerm(0, window, seenIn([0], charges.largestMoments));
      else {
        // The error of a series that is cut off reaches every target, but comes mostly from the boxes around it.
        const all = norm(charges.topMoments);
        const around = Math.sqrt(tree.directions) * maxAbs(charges.topMoments);
        addTerm(
          top - 1,
          window,
          this.#exposure[0] * Math.min(all, around) * smoothPart.coherence,
        );
        add(top, smoothPart.rounding, this.#exposure[0] * all);
        // What cancels in the moments still rounds.
        add(top, smoothPart.rounding.slice(0, order + 1), this.#exposure[0] * charges.chargeNorm);
      }
      differences.forEach((term, i) =>
        addTerm(top + i, term, seenIn(tree.levels[top + i].filter((box) => !tree.isLeaf(box)), charges.largestMoments))
      );
    }
    const coherence = nearCoherence(order + (dipole ? 1 : 0), this.isOrdered);
    const relative = coherence * TERM_ERROR * Math.max(tables.relativeError, Number.EPSILON) *
      this.#heaviest;
    parts.forEach((part, n) => part.push(relative * charges.termNorms[n]));
    tables.errors.forEach((error, level) =>
      add(level, error, coherence * seenIn(tree.levels[level].filter((box) => tree.isLeaf(box)), charges.leafNorms))
    );
    return parts.map(norm);
  }

  #typical(level: number, carriers: number): number {
    return Math.sqrt(
      typicalError(Math.min(this.#sourcePlaces[level], carriers)) * typicalError(this.#targetPlaces[level]),
    );
  }
}
