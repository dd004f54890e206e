/** Makes sure that the ranks of a shared sum all mean the same one. */
import type { Problem } from "./problem.ts";

/** A kernel's name may not tell its parameters, so its values at these distances are compared too. */
const DISTANCES = [0.013, 0.71, 23];

/** Refuses a problem that differs between ranks in more than its points and threads. It must be a call's first exchange. */
export function checkAgreement(caller: string, problem: Problem): void {
  const { ranks, kernel, coupling, cell } = problem;
  if (!ranks.areSeveral) return;

  ranks.checkSame({
    "the call": caller,
    dim: `${kernel.dim}`,
    kernel: kernel.name,
    radius: `${kernel.coreRadius}`,
    ...Object.fromEntries(DISTANCES.map((r) => [`the kernel at r = ${r}`, `${kernel.value(r)}`])),
    "the kinds of source": coupling.kinds.map(({ name }) => name).join(" and "),
    "the parts of the result": problem.wanted.map((part) => coupling.parts[part].name).join(" and "),
    targets: problem.targets ? "given" : "left out",
    eps: `${problem.eps}`,
    lattice: cell ? JSON.stringify(cell.vectors.map(({ high }) => [...high])) : "left out",
    background: `${cell?.background}`,
    linear: `${problem.isLinear}`,
    leafSize: `${problem.leafSize}`,
    splitting: problem.splitting,
  });
}
