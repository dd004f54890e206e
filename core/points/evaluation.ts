/** One evaluation of a point sum, in the form that the controller drives: its forecast, attempts and last resorts. */
import { Check } from "../accuracy/check.ts";
import { type Attempt, type Computation, FIRST_AIM, type Forecast } from "../accuracy/controller.ts";
import type { Expectation } from "../accuracy/error-model.ts";
import { DIRECT_ROUNDING, type RoundingErrors, roundingErrors } from "../accuracy/floor.ts";
import type { Sample } from "../accuracy/sample.ts";
import { checkResultFinite } from "../arguments.ts";
import type { Part } from "../coupling/coupling.ts";
import { isPlainSumBearable, isPlainSumQuick } from "../direct/cost.ts";
import { memoize, norm, range } from "../math/arrays.ts";
import { refuseOverflow } from "../near-field/residual-tables.ts";
import type { Field, FieldAndVirial, Strengths } from "../problem/field.ts";
import { Attempts, directProgress } from "../problem/phases.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import { inCallerUnits, readField, type Units } from "../problem/records.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Engine, EngineRun } from "./engine.ts";
import type { PlainSums } from "./equation.ts";
import { tableLimits } from "./passes.ts";
import { collectField } from "./setup.ts";
import { gradeOf, type Loaded, Workspace } from "./workspace.ts";

/** A table's error over its bound, allowing for a format that is more accurate than was asked. It decides only speed. */
const ERROR_PER_BOUND = 0.3;

/** A field at the caller's targets, and the engine that made it, unless a direct sum did. */
export interface Outcome extends FieldAndVirial {
  readonly engine?: Engine;
}

/** What an evaluation needs of a plan. */
export interface Sum {
  readonly problem: Problem;
  /** The caller's points, before any are merged. */
  readonly positions: Positions;
  readonly plain: PlainSums;
  workspace(grade: number): Workspace;
}

/** A workspace whose records hold this evaluation's strengths, and the check that has sampled them. */
export interface Prepared extends Loaded {
  readonly workspace: Workspace;
  readonly expectation: Expectation;
  readonly check: Check;
}

/** Points and strengths as plain code takes them. */
interface PlainInput {
  readonly positions: Positions;
  readonly strengths: Strengths;
  /** The places of a sample's targets among those points. See `Workspace.distinctTargets`. */
  placesOf(sample: Sample): number[];
  /** From a field at those points to one at the caller's. */
  withDuplicates(field: Field): Field;
}

export class PointEvaluation implements Computation<Outcome> {
  readonly eps: number;
  readonly subject: string;
  readonly parts: readonly string[];
  readonly #sum: Sum;
  readonly #problem: Problem;
  readonly #strengths: Strengths;
  readonly #attempts: Attempts;
  /** By grade. */
  readonly #prepared: (grade: number) => Prepared;
  /** The grade of the latest forecast. No attempt uses a lower one, which spares sorting the points for it. */
  #grade = 0;
  #rounding?: RoundingErrors;
  /** See `PlainSums.correction`. */
  readonly #correction?: Field;

  constructor(sum: Sum, strengths: Strengths, attempts: Attempts) {
    const { problem, positions, plain } = sum;
    this.eps = problem.eps;
    const strengthsToo = problem.exclusions ? ", charges and exclusions" : ` and ${problem.coupling.kinds[0].name}`;
    this.subject = `${problem.kernel.name} on these points${strengthsToo}`;
    this.parts = problem.wanted.map((part) => problem.coupling.parts[part].name);
    this.#sum = sum;
    this.#problem = problem;
    this.#strengths = strengths;
    this.#attempts = attempts;
    this.#prepared = memoize((grade) => this.prepare(attempts.timed("plan", () => sum.workspace(grade))));
    this.#correction = attempts.timed("near", () => plain.correction(problem, positions, strengths));
  }

  forecast(tolerance: number): Forecast {
    this.#grade = gradeOf(this.eps, tolerance);
    return this.forecastFor(this.#prepared(this.#grade));
  }

  forecastFor(prepared: Prepared): Forecast {
    const { workspace, check, units, expectation } = prepared;

    const errorPerTolerance = this.#asWanted(this.#errorPerTolerance(prepared), units);

    // A norm that is within the sample's own error cannot be told from zero.
    const norms = this.#asWanted(check.norms(), units).map((size, part) => {
      return size < workspace.referenceTolerance * errorPerTolerance[part] ? 0 : size;
    });
    const ratios = workspace.first.allPairs ? [] : check.ratioForMost(expectation);
    return {
      norms,
      errorPerTolerance,
      ratioForMost: Math.max(...this.#problem.wanted.map((part) => ratios[part] ?? 0)),
    };
  }

  attempt(tolerance: number): Attempt<Outcome> {
    // The controller may catch an error from here, so all the ranks must meet it here.
    return this.#problem.ranks.together(() => {
      const prepared = this.#prepared(Math.max(this.#grade, gradeOf(this.eps, tolerance)));
      const engine = this.#attempts.timed("plan", () => prepared.workspace.engine(tolerance));
      return this.checked(prepared, engine, engine.run(prepared.units, prepared.netCharge, this.#attempts.begin()));
    });
  }

  /** An engine's latest run as an attempt, with its errors measured. */
  checked({ workspace, check, units }: Prepared, engine: Engine, run: EngineRun): Attempt<Outcome> {
    this.#attempts.end(run.seconds);
    const field = this.#corrected(workspace.withDuplicates(run.field));
    return this.#attempts.timed("check", () => {
      const norms = this.#norms(field);
      const allowed = this.#asAll(norms.map((size) => this.eps * size), units);
      const errors = this.#asWanted(check.errors(run.closePairErrors, allowed), units);
      return { result: { field, engine }, norms, errors: this.#withCorrection(errors), isTightest: engine.isTightest };
    });
  }

  floor(): Magnitudes {
    return this.#problem.wanted.map((part) => this.#roundingErrors().floor[part]);
  }

  quickDirect(when: "first" | "last"): Attempt<Outcome> | undefined {
    // A given leaf size asks for the tree to be tried.
    if (when === "first" && this.#problem.leafSize !== undefined) return undefined;
    const { workspace, units, netCharge } = this.#prepared(0);
    if (!workspace.isDirectSumQuick()) return undefined;

    const { setup } = workspace;
    const everyTarget = setup.subdomains.map(({ points }) => range(points.targets.count));
    const report = directProgress(this.#attempts.begin());
    const tableErrors = this.#attempts.timed("near", () => {
      return workspace.directSum("all").writeAt(everyTarget, netCharge, report).map(norm);
    });
    const field = collectField(setup, setup.subdomains.map(({ points }) => readField(points, units))) ??
      refuseOverflow();
    const errors = this.#withCorrection(this.#asWanted(tableErrors, units));
    const attempt = this.#direct(this.#corrected(workspace.withDuplicates(field)), errors);

    // A table is accurate only down to a fraction of the kernel's peak. Plain code keeps the digits of a tail too.
    const meetsEps = attempt.errors.every((error, part) => error <= this.eps * attempt.norms[part]);
    const isTableToBlame = attempt.errors.some((error, part) => error > 2 * this.#directRounding()[part]);
    const isPlainBetter = !meetsEps && isTableToBlame && isPlainSumQuick(this.#problem, workspace.distinct);
    return (isPlainBetter ? this.slowDirect() : undefined) ?? attempt;
  }

  slowDirect(): Attempt<Outcome> | undefined {
    // Plain code needs all the points in one process.
    if (this.#problem.ranks.areSeveral) return undefined;
    const { positions, strengths, withDuplicates } = this.#plainInput();
    if (!isPlainSumBearable(this.#problem, positions)) return undefined;

    const report = directProgress(this.#attempts.begin());
    const field = this.#attempts.timed(
      "near",
      () => this.#sum.plain.exactField(this.#problem, positions, strengths, report),
    );
    return this.#direct(withDuplicates(field), this.parts.map(() => 0));
  }

  /** Writes the strengths into a workspace's records, and samples their field. */
  prepare(workspace: Workspace): Prepared {
    const loaded = workspace.load(this.#strengths);
    return this.#attempts.timed("check", () => {
      const expectation = workspace.model.expect(loaded.leafSums);
      const check = new Check({
        ranks: this.#problem.ranks,
        subdomains: workspace.setup.subdomains.map(({ points }, here) => {
          return { points, importance: expectation.importances[here], multiplicity: workspace.multiplicities?.[here] };
        }),
        sumAt(targets, size) {
          const sum = workspace.directSum(size);
          const bounds = sum.writeAt(targets, loaded.netCharge);
          return bounds.map((byTarget) => byTarget.map((bound) => bound && bound / sum.achieved));
        },
        correctionAt: this.#correction &&
          ((sample) => this.#correctionAt(workspace.callersTargets(sample), loaded.units)),
      });
      return { ...loaded, workspace, expectation, check };
    });
  }

  /** The input for plain code. That is the distinct points, unless a correction needs the caller's own. */
  #plainInput(): PlainInput {
    const { workspace, strengths } = this.#prepared(0);
    const positions = this.#correction && this.#sum.positions;
    return positions
      ? {
        positions,
        strengths: this.#strengths,
        placesOf: (sample) => workspace.callersTargets(sample),
        withDuplicates: (field) => field,
      }
      : {
        positions: workspace.distinct,
        strengths,
        placesOf: (sample) => workspace.distinctTargets(sample),
        withDuplicates: (field) => workspace.withDuplicates(field),
      };
  }

  /** Adds the correction to an engine's field, in place. */
  #corrected(field: Field): Field {
    this.#correction?.forEach((values, n) => {
      for (let k = 0; k < values.length; k++) field[n][k] += values[k];
    });
    return field;
  }

  /** Errors, with what is lost to rounding where the correction takes away what was first added. */
  #withCorrection(errors: Magnitudes): Magnitudes {
    const sizes = this.#correction ? this.#norms(this.#correction) : [];
    return errors.map((error, part) => error + 2 * DIRECT_ROUNDING * (sizes[part] ?? 0));
  }

  /** The correction at some targets, in the arena's units. Each rank supplies those that are its own. */
  #correctionAt(targets: readonly number[], units: Units): number[][][] {
    return this.#correction!.map((values, part) => {
      const { components: { length: width }, order } = this.#part(part);
      const inArenaUnits = (value: number): number => value / inCallerUnits(1, order, units);
      return this.#problem.ranks.rowsAt(values, width, targets).map((row) => row.map(inArenaUnits));
    });
  }

  /** For each part, the larger of the tables' error, as the sample's own table foretells it, and the model's. */
  #errorPerTolerance({ workspace: { first }, check, expectation }: Prepared): Magnitudes {
    const { share, loosestRelative } = tableLimits(first);
    const ofTables = check.tableBounds().map((bound) => ERROR_PER_BOUND * bound);
    if (first.allPairs) return ofTables;

    return check.norms().map((size, n) => {
      // Tables that are good enough at their loosest put no limit on the tolerance.
      const areGoodEnough = loosestRelative * ofTables[n] < FIRST_AIM * this.eps * size;
      return Math.max(areGoodEnough ? 0 : share * ofTables[n], expectation.errorPerTolerance[n]);
    });
  }

  /** A direct sum's field as an attempt. Its errors are those given, and rounding. */
  #direct(field: Field, errors: Magnitudes): Attempt<Outcome> {
    const rounding = this.#directRounding();
    return {
      result: { field },
      norms: this.#norms(field),
      errors: errors.map((error, part) => error + rounding[part]),
    };
  }

  #directRounding(): Magnitudes {
    return this.#problem.wanted.map((part) => this.#roundingErrors().direct[part]);
  }

  #roundingErrors(): RoundingErrors {
    if (!this.#rounding) {
      const { check } = this.#prepared(0);
      const { positions: { clouds }, strengths, placesOf } = this.#plainInput();
      const input = { problem: this.#problem, clouds, strengths };
      const sample = { ...check.sample, targets: placesOf(check.sample) };
      this.#rounding = this.#attempts.timed("check", () => roundingErrors(input, sample));
    }
    return this.#rounding;
  }

  /** The norm of each wanted part. Refuses one that overflows. */
  #norms(field: Field): Magnitudes {
    return this.#problem.ranks.norms(this.#problem.wanted.map((part) => {
      const size = norm(field[part]);
      if (!Number.isFinite(size)) checkResultFinite(`the ${this.#part(part).name}`, field[part]);
      return size;
    }));
  }

  #part(part: number): Part {
    return this.#problem.coupling.parts[part];
  }

  /** From an entry for every part in the arena's units, to one for each wanted part in the caller's. */
  #asWanted(ofAll: Magnitudes, units: Units): Magnitudes {
    return this.#problem.wanted.map((part) => inCallerUnits(ofAll[part], this.#part(part).order, units));
  }

  /** The reverse, for the errors allowed. A part that was not asked for may have any error. */
  #asAll(ofWanted: Magnitudes, units: Units): Magnitudes {
    const { coupling, wanted } = this.#problem;
    return coupling.parts.map(({ order }, part) =>
      wanted.includes(part) ? ofWanted[wanted.indexOf(part)] / inCallerUnits(1, order, units) : Infinity
    );
  }
}
