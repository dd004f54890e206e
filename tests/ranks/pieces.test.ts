import fc from "fast-check";
import assert from "node:assert/strict";
import { test } from "node:test";
import { passPieces } from "../../core/ranks/pieces.ts";
import { ALONE } from "../../core/ranks/ranks.ts";
import { forAll, property } from "../support/properties.ts";

const pieceOf = (count, stride, valueAt) => {
  return { values: Float64Array.from({ length: stride * count }, (_, k) => valueAt(k)), stride, count };
};

property("rows reach their places, wherever the rounds cut their pieces", () => {
  const cases = {
    counts: fc.array(fc.oneof(fc.constantFrom(0, 1, 4096, 8192), fc.nat(20_000)), { maxLength: 5 }),
    width: fc.integer({ min: 1, max: 3 }),
    fromGap: fc.nat(1),
    toGap: fc.nat(1),
    isAdded: fc.boolean(),
  };
  forAll(40, cases, ({ counts, width, fromGap, toGap, isAdded }) => {
    const outgoing = counts.map((count, i) => pieceOf(count, width + fromGap, (k) => 1e6 * i + k));
    const incoming = counts.map((count) => pieceOf(count, width + toGap, () => 0.5));
    passPieces(ALONE, { width, outgoing: [outgoing], incoming: [incoming], isAdded });

    incoming.forEach(({ values, stride }, i) => {
      const sentTo = (k) => 1e6 * i + (width + fromGap) * Math.floor(k / stride) + k % stride;
      const expectedAt = (k) => k % stride >= width ? 0.5 : sentTo(k) + (isAdded ? 0.5 : 0);
      assert.equal(values.findIndex((value, k) => value !== expectedAt(k)), -1);
    });
  });
});

test("ends that disagree on the number of rows are refused", () => {
  for (const counts of [[3, 4], [8192, 8193], [8193, 8192]]) {
    const [outgoing, incoming] = counts.map((count) => [[pieceOf(count, 1, () => 0)]]);
    assert.throws(() => passPieces(ALONE, { width: 1, outgoing, incoming, isAdded: false }), /the ranks disagree/);
  }
});
