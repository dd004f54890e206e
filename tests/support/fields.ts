/** Generated Stokes and Helmholtz problems, and the assertion that one meets its eps. */
import assert from "node:assert/strict";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { measureFieldErrors } from "../../experiments/support/corpus/measure-fields.ts";
import { helmholtzSum, stokesSum } from "../../mod.ts";
import { assertAtMost, withStats } from "./check.ts";

/** Random strengths of some kinds, with normals if there are stresslets. */
export function strengthsOf(kinds, length, seed = 1, signs = "mixed") {
  const names = kinds.includes("stresslets") ? [...kinds, "normals"] : kinds;
  return Object.fromEntries(names.map((name, i) => [name, randomCharges(length, signs, seed + i)]));
}

/** Every choice of the kinds of source that a dimension has. */
export function kindChoices(dim) {
  const inPlane = [["forces"], ["stresslets"], ["forces", "stresslets"]];
  return dim === 2 ? inPlane : [...inPlane, ["torques"], ["forces", "stresslets", "torques"]];
}

export function randomFlow({ dim, kinds, count, distribution = "uniform", seed = 1, signs }) {
  return { dim, sources: cloud(distribution, dim, count, seed), ...strengthsOf(kinds, dim * count, seed + 1, signs) };
}

export function randomWaves({ dim, wavelengths, count, hasDipoles, distribution = "uniform", seed = 1, signs }) {
  return {
    dim,
    wavenumber: 2 * Math.PI * wavelengths,
    sources: cloud(distribution, dim, count, seed),
    charges: randomCharges(2 * count, signs, seed + 1),
    dipoles: hasDipoles ? randomCharges(2 * dim * count, signs, seed + 2) : undefined,
  };
}

/** Asserts that each part of a result is within a bound of the corpus's own sums. */
export function assertExact(input, result, bound) {
  for (const { part, error } of measureFieldErrors(input, result)) assertAtMost(error, bound, `the ${part}'s error`);
}

/** Asserts that a sum meets its eps. With a `leafSize`, it must also have come from the tree. */
export function assertFieldMeetsEps(input) {
  const { result, stats } = withStats(() => ("wavenumber" in input ? helmholtzSum : stokesSum)(input));
  assertExact(input, result, input.eps ?? 1e-6);
  if (input.leafSize !== undefined) assert.equal(stats.method, "dmk", "it was summed directly");
}
