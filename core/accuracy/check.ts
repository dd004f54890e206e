/**
 * Measures the error of a point sum. Before any engine runs, the field is summed directly at a sample of targets. Those
 * values give the size of the result, from which the controller guesses a tolerance, and later show the result's error.
 *
 * A sample can miss errors that sit in a few close pairs. The near field bounds those as it goes: see
 * `near-field/tally.ts`. Everything here is in the arena's units, with one entry for each part of the field.
 */
import { norm, tabulate } from "../math/arrays.ts";
import { fieldAt, type SortedPoints } from "../problem/records.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Expectation } from "./error-model.ts";
import {
  drawSample,
  estimateNorm,
  type Importance,
  type Sample,
  SAMPLE_SIZES,
  type SampleSize,
  typicalNorm,
  weightedQuantile,
} from "./sample.ts";
import { towardsLargeResults } from "./within-leaf.ts";

/** The share of the targets that counts as most of them. */
const MOST = 0.85;

export interface CheckSetup {
  readonly points: SortedPoints;
  readonly importance: Importance;
  /** How many of the caller's targets each sorted one stands for, if not one. */
  readonly multiplicity?: Float64Array;
  /** Writes the direct sum's field into the records of some targets. Returns their `Probe.tableBounds`. */
  sumAt(targets: readonly number[], size: SampleSize): Float64Array[];
  /** What will be added to a target's field afterwards, by part and then by component. It changes only the sizes. */
  correctionAt?(target: number): number[][];
}

/** The field at each target of a sample, as values[target][part][component]. */
type Values = number[][][];

/** A sample, with the direct sum's field there. */
interface Probe {
  readonly sample: Sample;
  readonly exact: Values;
  /** By part and then by target, the bound on a table's errors for the near pairs, over the table's tolerance. */
  readonly tableBounds: Float64Array[];
}

function sampledErrors({ sample, exact }: Probe, actual: Values): Magnitudes {
  return tabulate(exact[0].length, (n) => {
    const gaps = exact.map((field, i) => norm(field[n].map((value, k) => value - actual[i][n][k])));
    return estimateNorm(sample, gaps);
  });
}

export class Check {
  readonly #setup: CheckSetup;
  readonly #first: Probe;
  /** The size of the result at each target of the first sample, by part and then by target. */
  readonly #sizes: number[][];

  /** The records must hold the strengths. */
  constructor(setup: CheckSetup) {
    this.#setup = setup;
    this.#first = this.#probe(setup.importance, SAMPLE_SIZES.first);

    const { sample, exact } = this.#first;
    const corrections = sample.targets.map((target) => setup.correctionAt?.(target));
    this.#sizes = tabulate(exact[0].length, (n) => {
      return exact.map((field, i) => norm(field[n].map((value, k) => value + (corrections[i]?.[n][k] ?? 0))));
    });
  }

  get sample(): Sample {
    return this.#first.sample;
  }

  /** The size of the result, as typical targets have it. */
  norms(): Magnitudes {
    return this.#sizes.map((sizes) => typicalNorm(this.sample, sizes));
  }

  /** The bound on a table's errors for the near pairs, over its tolerance, as typical targets have it. */
  tableBounds(): Magnitudes {
    const { sample, tableBounds } = this.#first;
    return tableBounds.map((bounds) => typicalNorm(sample, [...bounds]));
  }

  /**
   * For each part, a ratio of the expected error to the field that most of the sampled targets stay within. Where it is
   * well above the ratio of the norms, those norms come from a minority, such as one tight cluster.
   */
  ratioForMost(expectation: Expectation): Magnitudes {
    const expected = this.sample.targets.map(expectation.at);
    return this.#sizes.map((sizes, n) => {
      const ratios = sizes.map((size, i) => expected[i][n] / size || 0);
      return weightedQuantile(this.sample, ratios, MOST);
    });
  }

  /**
   * The errors of the field that is in the records. `closePairs` is the bound for close pairs, and
   * `allowed` has the errors that would meet eps.
   */
  errors(closePairs: Magnitudes, allowed: Magnitudes): Magnitudes {
    const withMargin = (sampled: Magnitudes, margin: number): Magnitudes =>
      sampled.map((error, n) => Math.hypot(margin * error, closePairs[n]));
    const isAllowed = (errors: Magnitudes): boolean => errors.every((error, n) => error <= allowed[n]);

    // A lone leaf gives no hint of where the errors are, but the result does. So it is sampled again, where it is large.
    const { importance } = this.#setup;
    const isBlind = importance.leaves.length === 1 && this.#first.sample.margin > 1;
    const guided = isBlind ? towardsLargeResults(this.#setup.points, importance) : importance;

    const probe = isBlind ? this.#probe(guided, SAMPLE_SIZES.first) : this.#first;
    const sampled = sampledErrors(probe, this.#read(probe.sample));
    const errors = withMargin(sampled, probe.sample.margin);
    // A larger sample is worth its cost only if it is the margin that stands in the way.
    if (isAllowed(errors) || !isAllowed(withMargin(sampled, SAMPLE_SIZES.second.margin))) return errors;

    const larger = this.#probe(guided, SAMPLE_SIZES.second);
    return withMargin(sampledErrors(larger, this.#read(larger.sample)), larger.sample.margin);
  }

  /** Draws a sample and sums it directly. The records keep the field that they had. */
  #probe(importance: Importance, size: SampleSize): Probe {
    const { points, multiplicity, sumAt } = this.#setup;
    const { records, stride } = points.targets;
    const sample = drawSample(points.targets, importance, (target) => multiplicity?.[target] ?? 1, size);
    const saved = sample.targets.map((target) => records.slice(stride * target, stride * (target + 1)));

    const tableBounds = sumAt(sample.targets, size);
    const exact = this.#read(sample);
    sample.targets.forEach((target, i) => records.set(saved[i], stride * target));
    return { sample, exact, tableBounds };
  }

  #read({ targets }: Sample): Values {
    return fieldAt(this.#setup.points, targets);
  }
}
