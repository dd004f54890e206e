/**
 * The promise of accuracy, tried on the corpus's Stokes and Helmholtz inputs. By default it takes 24 cases of up to 10,000
 * points, and with --full 150 of up to 60,000. Both take eps from 1e-2 to 1e-12.
 *
 *     deno run experiments/fieldpromise.ts [--full]
 */
import { FIELD_KINDS, fieldInputOf } from "./support/corpus/fields.ts";
import { measureFieldErrors, runField } from "./support/corpus/measure-fields.ts";
import { byScale, experiment } from "./support/harness.ts";
import { rivalOptions, runSweep } from "./support/sweep.ts";

await experiment("fieldpromise", () =>
  runSweep({
    title: "The promise of accuracy, for Stokes and Helmholtz",
    kinds: FIELD_KINDS,
    cases: byScale({ tiny: FIELD_KINDS.length, default: 24, full: 150 }),
    mostPoints: byScale({ tiny: 200, default: 10_000, full: 60_000 }),
    run({ kind, seed, count, eps }) {
      const input = fieldInputOf(kind, count, seed);
      const { result, stats } = runField({ ...input, eps });
      const rival = () => runField({ ...input, ...rivalOptions(eps) }).result;
      return { parts: measureFieldErrors(input, result, rival), stats };
    },
  }));
