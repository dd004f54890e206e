import assert from "node:assert/strict";
import { test } from "node:test";
import { withoutRoundingCharge } from "../../cli/net-charge.ts";
import { compensatedSum } from "../../core/math/arrays.ts";
import { assertClose } from "../support/check.ts";
import { npy, readFrames } from "../support/read.ts";

const table = (charges) => `x y q\n${charges.map((q, i) => `${i} 0 ${q}`).join("\n")}`;
const neutralised = async (contents) => withoutRoundingCharge((await readFrames(contents))[0]);
const repeated = (count, charges) => Array(count).fill(charges).flat();

test("a net charge within the rounding of the digits is removed, and whole charges stay as they are", async () => {
  const spellings = [["0.3333", -1e-4], ["0,33", -0.01], ["3.333D-1", -1e-4], ["0.3333+000", -1e-4], [
    "3333e-4",
    -1e-4,
  ]];
  for (const [third, net] of spellings) {
    const { frame, removed } = await neutralised(table(["-1", third, third, third, "0"]));
    assertClose(removed, net, 1e-15);
    [-1, 1 / 3, 1 / 3, 1 / 3, 0].forEach((charge, i) => assertClose(frame.charges[i], charge, 1e-15));
  }
});

test("the rounding may be to significant digits, or to single precision", async () => {
  const significant = await neutralised(table(["1.33333", "-0.00333333", "-1.33"]));
  assertClose(compensatedSum(significant.frame.charges), 0, 1e-15);

  const rows = [-1, 1 / 3, 1 / 3, 1 / 3].flatMap((q, i) => [i, 0, q]);
  assertClose((await neutralised(npy(rows, [4, 3], { type: "<f4" }))).removed, 2 ** -25, 1e-15);
});

test("a net charge that rounding cannot explain is left", async () => {
  const charged = [
    ["100", "-99"],
    ["-1.0000", "0.3300", "0.3300", "0.3300"],
    ["-1", "0.333", "0.333", "0.332"],
    [...repeated(2000, ["-0.834", "0.417", "0.417"]), "1"],
    [...repeated(100, ["0.8", "-0.8"]), "0.8"],
  ];
  for (const charges of charged) assert.equal(await neutralised(table(charges)), undefined);
  assert.equal(await neutralised(table(["0.1", "0.2", "-0.3"])), undefined);
});
