/** Properties under fast-check. The cases are the same every time, unless DMK_SEED asks for others. */
import fc from "fast-check";
import process from "node:process";
import { test } from "node:test";

const seed = Number(process.env.DMK_SEED ?? 20250501);

/** The start of every property's name, by which `deno task soak` picks them out. */
export const PROPERTY = "property: ";

/** A test that calls `forAll`. */
export const property = (name, body) => test(PROPERTY + name, body);

/** Checks a predicate on `numRuns` generated cases, and shrinks the first that fails. */
export function forAll(numRuns, arbitraries, predicate) {
  fc.assert(fc.property(fc.record(arbitraries), (values) => void predicate(values)), { numRuns, seed });
}

export function forAllAsync(numRuns, arbitraries, predicate) {
  return fc.assert(fc.asyncProperty(fc.record(arbitraries), predicate), { numRuns, seed });
}

/** Evenly spread over [low, high]; fast-check's own doubles crowd towards zero. */
export const between = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 2 ** 30 })).map((n) => low + (high - low) * n / 2 ** 30);
export const logBetween = (low, high) => between(0, 1).map((t) => low * (high / low) ** t);
export const seeds = fc.integer({ min: 1, max: 1e6 });
export const dimensions = fc.constantFrom(2, 3);
