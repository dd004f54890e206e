/** Sums in a given number of subdomains, which the library otherwise chooses by itself. */
import { checkSum, SCALAR_SUM } from "../../core/points/plan.ts";
import { sumOnce } from "../../core/points/point-plan.ts";

/** Any equation's sum. `check` is that of its public function. */
export function sumInSubdomains(equation, check, options, leastSubdomains) {
  return sumOnce(equation, "a divided sum", options, (caller) => {
    const checked = check(caller, options);
    return { ...checked, problem: { ...checked.problem, leastSubdomains } };
  });
}

export const dividedSum = (options, subdomains) => sumInSubdomains(SCALAR_SUM, checkSum, options, subdomains);
