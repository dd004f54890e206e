/**
 * The promise of accuracy, tried on the corpus's scalar sums. By default it takes 48 cases of up to 20,000 points. With
 * --full it takes 2,040, from 500 to 200,000 points, which is about 40 minutes. Both take eps from 1e-2 to 1e-12.
 *
 *     deno run experiments/promise.ts [--full]
 */
import { createPlan, dmkSum } from "../mod.ts";
import { inputOf, KINDS } from "./support/corpus/corpus.ts";
import { optionsOf } from "./support/corpus/input.ts";
import { measureErrors } from "./support/corpus/measure.ts";
import { byScale, experiment } from "./support/harness.ts";
import { rivalOptions, runSweep } from "./support/sweep.ts";

await experiment("promise", () =>
  runSweep({
    title: "The promise of accuracy",
    kinds: KINDS,
    cases: byScale({ tiny: KINDS.length, default: 48, full: 2040 }),
    mostPoints: byScale({ tiny: 600, default: 20_000, full: 200_000 }),
    run({ kind, seed, count, eps }) {
      const input = inputOf(kind, count, seed);
      const { charges, ...options } = optionsOf(input);
      using plan = createPlan({ ...options, eps });
      const rival = () => dmkSum({ ...optionsOf(input), ...rivalOptions(eps) });
      return { parts: measureErrors(input, plan.apply(charges), eps, rival), stats: plan.stats };
    },
  }));
