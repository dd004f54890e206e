/** The summary of a sum: its energies and errors, and how it is printed. */
import type { Errors } from "../core/direct/reference.ts";
import { checkKernel } from "../core/kernels/kernel.ts";
import { compensatedSum } from "../core/math/arrays.ts";
import type { Ranks } from "../core/ranks/ranks.ts";
import type { Kernel, SumResult } from "../mod.ts";
import type { Report } from "./formats.ts";
import type { Notice, Points } from "./read/points.ts";

type Summary = Report["summary"];

/** What one entry of each list is called, on its line of the printed summary. */
const ENTRY_NAMES: Record<string, (index: number) => string> = {
  energies: (index) => `energy of frame ${index + 1}`,
  energies_without_self: (index) => `energy_without_self of frame ${index + 1}`,
  virials: (index) => `virial of frame ${index + 1}`,
  notes: () => "note",
  warnings: () => "warning",
};

/** ½ Σ (q u + v·∇u). With dipoles v, the result must have the gradient. */
function energyOf({ charges, dipoles }: Points, { potential, gradient }: SumResult): number {
  const ofCharges = compensatedSum(charges.map((q, i) => q * potential[i]));
  const ofDipoles = dipoles ? compensatedSum(dipoles.map((v, i) => v * gradient![i])) : 0;
  return (ofCharges + ofDipoles) / 2;
}

/** Each frame's energy. A finite kernel counts each point with itself, so its energy is also given without that. */
export function energiesOf(
  kernel: Kernel,
  frames: readonly Points[],
  results: readonly SumResult[],
  ranks: Ranks,
): Summary {
  const energies = frames.map((frame, i) => ranks.total(energyOf(frame, results[i])));
  const isSeveral = frames.length > 1;
  const whole: Summary = isSeveral ? { energies } : { energy: energies[0] };

  const { atZero } = checkKernel(kernel);
  if (atZero === undefined) return whole;
  const others = frames.map(({ charges }, i) =>
    energies[i] - atZero * ranks.compensatedSum(charges.map((q) => q * q)) / 2
  );
  return { ...whole, ...isSeveral ? { energies_without_self: others } : { energy_without_self: others[0] } };
}

/** Each frame's virial, row after row. */
export function virialsOf(results: readonly SumResult[]): Summary {
  const virials = results.map(({ virial }) => [...virial!]);
  return virials.length > 1 ? { virials } : { virial: virials[0] };
}

/** The worst of the frames' errors, in each part that was asked for. */
export function worstOf(errors: Errors[], { gradient, hessian }: { gradient?: boolean; hessian?: boolean }): Summary {
  const worst = (part: keyof Errors): number => errors.reduce((most, each) => Math.max(most, each[part]), 0);
  return {
    error: worst("potential"),
    ...gradient && { gradient_error: worst("gradient") },
    ...hessian && { hessian_error: worst("hessian") },
  };
}

/** The lists `notes` and `warnings`, where they are not empty. */
export function listsOf(notices: readonly Notice[]): Summary {
  const lists: Record<string, string[]> = {};
  for (const { level, text } of notices) {
    lists[`${level}s`] ??= [];
    lists[`${level}s`].push(text);
  }
  return lists;
}

export function printError(error: unknown): void {
  console.error(`error: ${String((error as Error).message).replaceAll("\n", " ")}`);
}

export function print(summary: Summary): void {
  for (const [name, value] of Object.entries(summary)) {
    if (Array.isArray(value)) {
      const lines = name in ENTRY_NAMES ? value.map((entry, i) => [ENTRY_NAMES[name](i), entry]) : [[name, value]];
      for (const [label, entry] of lines) console.error(`${label}: ${[entry].flat().join(" ")}`);
      continue;
    }
    const shown = /eps|error/.test(name) ? Number(Number(value).toPrecision(3)).toExponential() : value;
    console.error(`${name}: ${shown}`);
  }
}
