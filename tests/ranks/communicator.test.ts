/** What needs no second process. `tests/mpi/` has the rest. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import * as dmk from "../../mod.ts";

const communicator = { rank: 0, size: 1, exchange: (messages) => messages };
const options = { kernel: dmk.laplace({ dim: 3 }), sources: cloud("uniform", 3, 2000), charges: randomCharges(2000) };

test("a job of one rank gives the bits of a process by itself", () => {
  assert.deepEqual(dmk.dmkSum({ ...options, communicator }), dmk.dmkSum(options));
});

test("what ranks cannot share is refused by name, however many they are", () => {
  const shared = { ...options, communicator };
  assert.throws(() => dmk.dmkSum({ ...shared, virial: true }), /communicator cannot have virial/);
  assert.throws(() => dmk.dmkSum({ ...shared, exclusions: [0, 1] }), /communicator cannot have exclusions/);
  assert.throws(() => dmk.dmkSum({ ...options, communicator: {} }), /communicator must be what connectMpi returns/);

  const others = ["directSum", "ewaldSum", "multilevelEwaldSum", "referenceDmkSum", "directStokesSum", "helmholtzSum"];
  for (const name of [...others, "createHelmholtzPlan", "volumePotential"]) {
    assert.throws(
      () => dmk[name]({ communicator, ...name.includes("wald") && options }),
      new RegExp(`${name} has no option "communicator"`),
    );
  }
});
