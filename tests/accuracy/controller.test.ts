import assert from "node:assert/strict";
import { test } from "node:test";
import { control } from "../../core/accuracy/controller.ts";
import { UnsplittableError } from "../../core/splitting/tune.ts";
import { assertAtMost } from "../support/check.ts";
import { forAll, logBetween, property } from "../support/properties.ts";

const eps = 1e-6;

/** A result of norm 1, whose error is `gain` times the tolerance and no less than `rounding`. The model says `guess`. */
function toy({ gain, guess = gain, rounding = 0, floor = 0, ...more }) {
  const tolerances = [];
  const computation = {
    eps,
    subject: "a toy",
    parts: ["value"],
    forecast: () => ({ norms: [1], errorPerTolerance: [guess] }),
    attempt(tolerance) {
      tolerances.push(tolerance);
      const error = Math.max(gain * tolerance, rounding);
      return { result: error, norms: [1], errors: [error] };
    },
    floor: () => [floor],
    ...more,
  };
  return { computation, tolerances };
}

property("however wrong the model is, what is accepted meets eps, within two attempts", () => {
  forAll(200, { gain: logBetween(1e-4, 1e6), wrongness: logBetween(1e-4, 1e2) }, ({ gain, wrongness }) => {
    const { computation, tolerances } = toy({ gain, guess: wrongness * gain });
    const { result, estimatedError } = control(computation);
    assertAtMost(result, eps);
    assert.equal(estimatedError, result);
    assertAtMost(tolerances.length, 2, "the number of attempts");
  });
});

property("a right model is accepted at once, and uses a fair share of eps", () => {
  forAll(50, { gain: logBetween(1e-4, 1e6) }, ({ gain }) => {
    const { computation, tolerances } = toy({ gain });
    assert.ok(control(computation).result > eps / 15);
    assert.equal(tolerances.length, 1);
  });
});

test("an error that stays just above eps is refused, with its part and its size", () => {
  const { computation } = toy({ gain: 1, rounding: 1.2 * eps });
  assert.throws(() => control(computation), /eps = 0.000001 cannot be met for a toy.* the value is about 0.0000012/);
});

test("an error at the floor stands only after the tightest attempt, and one far above it is refused", () => {
  const { computation, tolerances } = toy({ gain: 1, rounding: 3 * eps, floor: 3 * eps });
  assert.equal(control(computation).estimatedError, 3 * eps);
  assert.equal(tolerances.at(-1), 1e-14);
  assert.throws(() => control(toy({ gain: 1, rounding: 30 * eps, floor: 3 * eps }).computation), /cannot be met/);
});

test("a result that vanishes goes to the floor in one attempt, or to a quick direct sum in none", () => {
  const vanishing = { gain: 1e8, floor: 1e-3, forecast: () => ({ norms: [0], errorPerTolerance: [1e8] }) };
  const zero = (errors) => ({ result: errors, norms: [1e-9], errors: [errors] });
  const tolerances = [];
  const attempt = (tolerance) => zero(1e8 * tolerances[tolerances.push(tolerance) - 1]);

  assertAtMost(control(toy({ ...vanishing, attempt }).computation).result, 1e-3);
  assert.equal(control(toy({ ...vanishing, attempt, quickDirect: () => zero(1e-8) }).computation).result, 1e-8);
  assert.equal(tolerances.length, 1);
});

test("an error that is not a number is never accepted", () => {
  assert.throws(() => control(toy({ gain: NaN, guess: 1, floor: 1 }).computation), /cannot be met/);
});

test("a kernel too rough for a tighter tolerance falls back on the slow direct sum, and one too rough for eps is refused", () => {
  const roughBelow = (least) => (tolerance) => {
    if (tolerance < least) throw new UnsplittableError("the toy", "it is rough");
    return { result: "engine", norms: [1], errors: [100 * tolerance] };
  };
  const slowDirect = () => ({ result: "direct", norms: [1], errors: [0] });
  assert.equal(control(toy({ gain: 100, attempt: roughBelow(eps), slowDirect }).computation).result, "direct");
  assert.throws(() => control(toy({ gain: 100, attempt: roughBelow(1), slowDirect }).computation), /it is rough/);
});
