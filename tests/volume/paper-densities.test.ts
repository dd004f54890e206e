import { test } from "node:test";
import { boxFor, PAPER_VOLUMES } from "../../experiments/support/densities.ts";
import { assertSolves } from "../support/volumes.ts";

for (const [name, { make, parameters }] of Object.entries(PAPER_VOLUMES)) {
  test(`${name} meets eps on the paper's density`, () => {
    const problem = make(parameters[0]);
    const { dim } = problem.kernel;
    for (const eps of dim === 3 ? [1e-4] : [1e-3, 1e-9]) assertSolves(problem, { box: boxFor(dim), eps });
  });
}
