/** Runs a Stokes or Helmholtz input, and measures a result's true error as `measure.ts` does for scalar sums. */
import {
  createHelmholtzPlan,
  createStokesPlan,
  directStokesSum,
  type PlanStats,
  type StokesSumOptions,
} from "../../../mod.ts";
import type { FieldInput } from "./fields.ts";
import { waveAt } from "./helmholtz-sums.ts";
import { chooseTargets, type PartError, type Parts, suspects } from "./measure.ts";
import { numbersOf, PartSum, type TargetField } from "./pair-sums.ts";
import { flowAt } from "./stokes-sums.ts";

/** Up to this many pairs, every target is checked. */
const ALL_PAIRS = 4e5;

/** The plan and one evaluation. */
export function runField(input: FieldInput): { result: Parts; stats: PlanStats } {
  if ("wavenumber" in input) {
    const { charges, ...options } = input;
    using plan = createHelmholtzPlan(options);
    return { result: { ...plan.apply(charges) }, stats: plan.stats };
  }
  const { forces, stresslets, torques, ...options } = input;
  using plan = createStokesPlan(options);
  return { result: { ...plan.apply({ forces, stresslets, torques }) }, stats: plan.stats };
}

/** A cell takes the library's plain Ewald sum, which the tests hold to one of their own. Its floor is that of free space. */
function periodicFlowAt(input: StokesSumOptions, indices: number[]): TargetField[] {
  const { dim, sources, targets = sources } = input;
  const exact = directStokesSum({ ...input, targets: indices.flatMap((i) => numbersOf(targets, dim, i)) });
  return indices.map((target, i) => {
    const free = flowAt(input, target);
    return Object.fromEntries(
      Object.entries(exact).map(([part, values]) => {
        const sum = new PartSum();
        numbersOf(values, values.length / indices.length, i).forEach((value, k) => sum.add(k, value));
        return [part, Object.assign(sum, { floor: free[part].floor, squares: free[part].squares })];
      }),
    );
  });
}

function exactAt(input: FieldInput, indices: number[]): TargetField[] {
  if ("wavenumber" in input) return indices.map((i) => waveAt(input, i));
  return input.lattice ? periodicFlowAt(input, indices) : indices.map((i) => flowAt(input, i));
}

/** The error of each part of a result. `rival` is another result, which only points to targets to check. */
export function measureFieldErrors(input: FieldInput, result: Parts, rival?: () => Parts): PartError[] {
  const { dim, sources, targets = sources } = input;
  const count = targets.length / dim;
  const isSmall = count * sources.length / dim <= ALL_PAIRS;
  const weights = chooseTargets(count, isSmall, rival && (() => suspects(count, result, rival())));
  const indices = [...weights.keys()];
  const exact = exactAt(input, indices);

  return Object.entries(result).map(([part, values]) => {
    const width = values!.length / count;
    const normOf = (square: (sum: PartSum, actual: number[]) => number): number =>
      Math.sqrt(
        indices.reduce(
          (total, i, k) => total + weights.get(i)! * square(exact[k][part], numbersOf(values!, width, i)),
          0,
        ),
      );
    const error = normOf((sum, actual) => actual.reduce((total, value, k) => total + (value - sum.at(k)) ** 2, 0));

    // The result's own norm covers every target, and serves as long as the result is roughly right.
    const own = Math.sqrt(values!.reduce((total, value) => total + value * value, 0));
    const sampled = normOf((sum, actual) => actual.reduce((total, _, k) => total + sum.at(k) ** 2, 0));
    const size = error < own / 10 ? own : sampled || error;
    return {
      part,
      error: error && error / size,
      floor: normOf(({ floor }) => floor ** 2) / size,
      cancellation: normOf(({ squares }) => squares) / size,
    };
  });
}
