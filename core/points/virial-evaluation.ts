/** An evaluation with its virial, which the controller holds to eps as one more part of the result. */
import type { Attempt, Computation, Forecast } from "../accuracy/controller.ts";
import { norm } from "../math/arrays.ts";
import type { Virial } from "../problem/virial.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import type { Outcome } from "./evaluation.ts";

/** Before it is known, the virial is taken to be this share of its typical size, which covers liquids and salts. That decides only speed. */
const GUESSED_SHARE = 0.02;

export class VirialEvaluation implements Computation<Outcome> {
  readonly eps: number;
  readonly subject: string;
  readonly parts: readonly string[];
  readonly #sums: readonly Computation<Outcome>[];
  readonly #virial: Virial;

  /** `sums` evaluate the problems of `sumsForVirial`. */
  constructor(sums: readonly Computation<Outcome>[], virial: Virial) {
    const [own] = sums;
    this.eps = own.eps;
    this.subject = own.subject;
    this.parts = [...own.parts, "virial"];
    this.#sums = sums;
    this.#virial = virial;
  }

  forecast(tolerance: number): Forecast {
    const forecasts = this.#sums.map((sum) => sum.forecast(tolerance));
    const [{ norms, ratioForMost }] = forecasts;
    const guess = GUESSED_SHARE * this.#virial.typicalSize(norms[0]);
    const errorPerTolerance = this.#withBound(forecasts.map((each) => each.errorPerTolerance));
    return { norms: [...norms, guess], errorPerTolerance, ratioForMost };
  }

  attempt(tolerance: number): Attempt<Outcome> {
    return this.#joined((sum) => sum.attempt(tolerance))!;
  }

  floor(): Magnitudes {
    return this.#withBound(this.#sums.map((sum) => sum.floor()));
  }

  quickDirect(when: "first" | "last"): Attempt<Outcome> | undefined {
    return this.#joined((sum) => sum.quickDirect?.(when));
  }

  slowDirect(): Attempt<Outcome> | undefined {
    return this.#joined((sum) => sum.slowDirect?.());
  }

  /** One attempt from an attempt at each sum, if each has one. */
  #joined(attemptAt: (sum: Computation<Outcome>) => Attempt<Outcome> | undefined): Attempt<Outcome> | undefined {
    const attempts: Attempt<Outcome>[] = [];
    for (const sum of this.#sums) {
      const attempt = attemptAt(sum);
      if (!attempt) return undefined;
      attempts.push(attempt);
    }

    const [own] = attempts;
    const virial = this.#virial.from(attempts.map(({ result }) => result.field));
    return {
      result: { ...own.result, virial },
      norms: [...own.norms, norm(virial)],
      errors: this.#withBound(attempts.map(({ errors }) => errors)),
      isTightest: attempts.every(({ isTightest }) => isTightest),
    };
  }

  /** The first sum's errors, followed by the bound that all the errors put on the virial's. */
  #withBound([own, [hessian] = [0]]: Magnitudes[]): Magnitudes {
    const gradient = own[this.parts.indexOf("gradient")] ?? 0;
    return [...own, this.#virial.bound({ potential: own[0], gradient, hessian })];
  }
}
