/** On every rank of a job of several: what goes wrong on one rank is thrown by all, which can then go on. */
import assert from "node:assert/strict";
import { decode, encode } from "../../core/ranks/notices.ts";
import { cloud, neutralCharges } from "../../experiments/support/clouds.ts";
import * as dmk from "../../mod.ts";
import { cube } from "../support/cells.ts";
import { assertWholeMeetsEps, check, isLast, ranks, shared, world } from "./support.ts";

const whole = {
  kernel: dmk.laplace({ dim: 3 }),
  sources: cloud("uniform", 3, 800),
  charges: neutralCharges(800),
  leafSize: 20,
  eps: 1e-3,
};
const own = shared(whole);
const { charges, ...planOptions } = own;
const last = world.size - 1;
const spoiled = (values) => isLast ? values.with(1, NaN) : values;

function checkRefusal(name, call, ErrorClass, pattern) {
  check(name, () => {
    let thrown;
    assert.throws(call, (error) => (thrown = error) instanceof ErrorClass);
    assert.match(thrown.message, pattern);
    assert.deepEqual(ranks.gather(encode(thrown.message)).map(decode), new Array(world.size).fill(thrown.message));
  });
}

/** A sum whose options the last rank changes. */
const sumWith = (change) => () => dmk.dmkSum({ ...own, ...isLast && change });

const BAD_INPUTS = [
  ["a coordinate", { sources: spoiled(own.sources) }, RangeError, "sources\\[1\\]"],
  ["a charge", { charges: spoiled(charges) }, RangeError, "charges\\[1\\]"],
  ["a length", { charges: [1] }, RangeError, "charges must have one entry per source"],
  ["an option's name", { precision: 1 }, TypeError, 'dmkSum has no option "precision"'],
  ["a callback", { onProgress: () => assert.fail("stop") }, Error, "stop"],
];
for (const [name, change, ErrorClass, text] of BAD_INPUTS) {
  checkRefusal(`${name} is bad on one rank`, sumWith(change), ErrorClass, new RegExp(`^on rank ${last}: ${text}`));
}

const DIFFERENCES = {
  eps: { eps: 1e-4 },
  kernel: { kernel: dmk.yukawa({ dim: 3, lambda: 1 }) },
  "the parts of the result": { gradient: true },
  "the kinds of source": { dipoles: own.sources },
  targets: { targets: [] },
  lattice: { lattice: cube(3) },
  leafSize: { leafSize: 21 },
};
for (const [name, change] of Object.entries(DIFFERENCES)) {
  const pattern = new RegExp(`^${name} must be the same on every rank, but is .* on rank 0 and .* on rank ${last}$`);
  checkRefusal(`${name} differs`, sumWith(change), RangeError, pattern);
}

const ownKernel = dmk.radialKernel({ dim: 3, value: (r) => 1 / (r + (isLast ? 1 : 2)) });
checkRefusal(
  "a kernel's function differs",
  () => dmk.dmkSum({ ...own, kernel: ownKernel }),
  RangeError,
  /^the kernel at r/,
);
checkRefusal(
  "the whole cell is charged",
  () => dmk.dmkSum({ ...own, lattice: cube(3), charges: isLast ? charges.map(Math.abs) : charges }),
  RangeError,
  /net charge|neutral/,
);
checkRefusal("one share is too large", sumWith({ sources: { length: 3e12 } }), RangeError, /needs about .* GiB/);

using plan = dmk.createPlan(planOptions);
checkRefusal("an update is bad", () => plan.update({ sources: spoiled(own.sources) }), RangeError, /sources\[1\]/);
checkRefusal("one vector is bad", () => plan.applyMany([charges, spoiled(charges)]), RangeError, /^vector 1: on rank/);
checkRefusal("the calls differ", () => isLast ? plan.update({}) : plan.apply(charges), RangeError, /^the call must/);
checkRefusal(
  "the vectors differ in number",
  () => plan.applyMany(isLast ? [] : [charges]),
  RangeError,
  /^the number of/,
);
check("the plan is as it was", () => assertWholeMeetsEps(plan.apply(charges), whole, own, dmk.directSum));

const ownExchange = () => world.exchange(new Array(world.size).fill(Float64Array.of(1)));
checkRefusal(
  "a script's own exchange meets a sum that fails",
  isLast ? sumWith({ precision: 1 }) : ownExchange,
  TypeError,
  /dmkSum has no option "precision"/,
);

if (isLast) plan.dispose();
checkRefusal("one rank has disposed of the plan", () => plan.apply(charges), Error, /the plan has been disposed of/);

check("a script's own exchange meets a rank that has left", () => {
  if (!isLast) assert.throws(ownExchange, /the communicator has been disposed of/);
  world.dispose();
});
