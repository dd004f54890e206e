/**
 * Measures the error of a point sum. Before any engine runs, the field is summed directly at a sample of targets. Those
 * values give the size of the result, from which the controller guesses a tolerance, and later show the result's error.
 *
 * A sample can miss errors that sit in a few close pairs. The near field bounds those as it goes: see
 * `near-field/tally.ts`. Everything here is in the arena's units, with one entry for each part of the field.
 */
import { norm } from "../math/arrays.ts";
import { fieldAt } from "../problem/records.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Expectation } from "./error-model.ts";
import {
  drawSample,
  estimateNorm,
  type Sample,
  SAMPLE_SIZES,
  type SampledSubdomain,
  type SampleSize,
  typicalNorm,
  weightedQuantile,
} from "./sample.ts";
import { towardsLargeResults } from "./within-leaf.ts";

/** The share of the targets that counts as most of them. */
const MOST = 0.85;

export interface CheckSetup {
  readonly ranks: Ranks;
  readonly subdomains: readonly SampledSubdomain[];
  /** Writes the direct sum's field into the records of a sample's targets. Returns their `Probe.tableBounds`. */
  sumAt(targets: Sample["targets"], size: SampleSize): Float64Array[];
  /** What will be added to the field afterwards. It changes only the sizes. */
  correctionAt?(sample: Sample): Values;
}

/** The field at every target of a sample, as values[part][target][component]. */
type Values = number[][][];

/** A sample, with the direct sum's field there. */
interface Probe {
  readonly sample: Sample;
  readonly exact: Values;
  /** By part and then by target, the bound on a table's errors for the near pairs, over the table's tolerance. */
  readonly tableBounds: Float64Array[];
}

function sampledErrors({ sample, exact }: Probe, actual: Values): Magnitudes {
  return exact.map((byTarget, n) => {
    const gaps = byTarget.map((field, i) => norm(field.map((value, k) => value - actual[n][i][k])));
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
    this.#first = this.#probe(setup.subdomains, SAMPLE_SIZES.first);

    const { sample, exact } = this.#first;
    const correction = setup.correctionAt?.(sample);
    this.#sizes = exact.map((byTarget, n) => {
      return byTarget.map((field, i) => norm(field.map((value, k) => value + (correction?.[n][i][k] ?? 0))));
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
    const expected = expectation.at(this.sample);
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
    const { ranks, subdomains } = this.#setup;
    const leaves = ranks.total(...subdomains.map(({ importance }) => importance.leaves.length));
    const isBlind = leaves === 1 && this.#first.sample.margin > 1;
    const guided = isBlind ? subdomains.map(towardsLargeResults) : subdomains;

    const probe = isBlind ? this.#probe(guided, SAMPLE_SIZES.first) : this.#first;
    const sampled = sampledErrors(probe, this.#read(probe.sample));
    const errors = withMargin(sampled, probe.sample.margin);
    // A larger sample is worth its cost only if it is the margin that stands in the way.
    if (isAllowed(errors) || !isAllowed(withMargin(sampled, SAMPLE_SIZES.second.margin))) return errors;

    const larger = this.#probe(guided, SAMPLE_SIZES.second);
    return withMargin(sampledErrors(larger, this.#read(larger.sample)), larger.sample.margin);
  }

  /** Draws a sample and sums it directly. The records keep the field that they had. */
  #probe(subdomains: readonly SampledSubdomain[], size: SampleSize): Probe {
    const sample = drawSample(this.#setup.ranks, subdomains, size);
    const records = subdomains.flatMap(({ points: { targets: { records, stride } } }, here) =>
      sample.targets[here].map((target) => records.subarray(stride * target, stride * (target + 1)))
    );
    const saved = records.map((record) => record.slice());

    const tableBounds = this.#setup.sumAt(sample.targets, size);
    const exact = this.#read(sample);
    records.forEach((record, i) => record.set(saved[i]));
    return { sample, exact, tableBounds };
  }

  #read({ targets }: Sample): Values {
    const { ranks, subdomains } = this.#setup;
    const own = subdomains.flatMap(({ points }, here) => fieldAt(points, targets[here]));
    return subdomains[0].points.layout.parts.map(({ components }, part) => {
      return ranks.concatRows(own.map((field) => field[part]), components.length);
    });
  }
}
