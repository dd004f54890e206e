/** The uniform velocity that a periodic sum of stresslets, or of spheres, needs besides its modes with k ≠ 0. */
import { symmetricPlace } from "../coupling/scalar.ts";
import { compensatedSum, range } from "../math/arrays.ts";
import { rotated } from "../problem/cell.ts";
import type { Field, Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";

/** It is along the cell's axes, and absent if there is none. The strengths must be those of the caller's sources. */
export function meanVelocity(problem: Problem, strengths: Strengths): Float64Array | undefined {
  const { kernel: { dim, coreRadius }, coupling: { kinds }, cell, sources, sourceCount, ranks } = problem;
  if (!cell) return undefined;
  const perVolume = (value: number): number => cell.sides.reduce((rest, side) => rest / side, value);
  const sumOver = (term: (j: number, axis: number) => number): Float64Array =>
    ranks.sum(Float64Array.from(range(dim), (axis) => {
      return compensatedSum(new Float64Array(sourceCount).map((_, j) => term(j, axis)));
    }));

  // The spheres' term −(2a²/3) ∇∇G has a delta function, which overlapping spheres do not feel. This gives its mean back.
  if (coreRadius) {
    const [forces] = strengths;
    return sumOver((j, axis) => forces[dim * j + axis]).map((total) =>
      perVolume(2 * Math.PI / 3 * coreRadius ** 2 * total)
    );
  }

  // (2σ/V) Σ y (q·n) makes a closed surface's double layer vanish outside it. It takes the points as they were given.
  const kind = kinds.findIndex(({ name }) => name === "stresslets");
  if (kind < 0) return undefined;
  const diagonal = range(dim).map((a) => symmetricPlace(dim, a, a));
  const massOf = (j: number): number =>
    diagonal.reduce((sum, place) => sum - strengths[kind][kinds[kind].width * j + place] / 2, 0);
  const moment = sumOver((j, axis) => sources[dim * j + axis] * massOf(j));
  return rotated(cell, moment, 1, "cell").map((component) => perVolume(4 * (dim - 1) * Math.PI * component));
}

/** The same as a field. */
export function meanFlow(problem: Problem, _: Positions, strengths: Strengths): Field | undefined {
  const mean = meanVelocity(problem, strengths);
  return mean && problem.coupling.parts.map(({ width }, part) => {
    const values = new Float64Array(width * problem.targetCount);
    return part === 0 ? values.map((_, k) => mean[k % width]) : values;
  });
}
