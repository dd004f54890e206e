/** `dmk sum`: a kernel sum over the points of a file. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { type Errors, referenceFor } from "../core/direct/reference.ts";
import { compensatedSum } from "../core/math/arrays.ts";
import { type Dimension, directSum, dmkSum, ewaldSum, multilevelEwaldSum, type SumOptions } from "../mod.ts";
import type { Format, Report } from "./formats.ts";
import { kernelFrom } from "./kernel.ts";
import { parseLattice } from "./lattice.ts";
import { prepareOutput } from "./output.ts";
import { withProgressBar } from "./progress.ts";
import { framesOf } from "./read/points.ts";
import { readPoints } from "./read/read.ts";
import { columnsOf } from "./report.ts";

export const METHODS = {
  "dmk": dmkSum,
  "direct": directSum,
  "ewald": ewaldSum,
  "multilevel-ewald": multilevelEwaldSum,
};

export type SumFlags = Parameters<typeof kernelFrom>[0] & {
  eps: number;
  method: keyof typeof METHODS;
  output: string;
  format?: Format;
  targets?: string;
  gradient?: boolean;
  hessian?: boolean;
  threads?: number;
  check?: number;
  dim?: string;
  columns?: string[];
  targetColumns?: string[];
  frame?: number;
  lattice?: string;
  background?: boolean;
  freeSpace?: boolean;
};

/** The worst of the frames' errors, in each part that was computed. */
function worstOf(errors: Errors[], { gradient, hessian }: SumFlags): Report["summary"] {
  const worst = (part: keyof Errors): number => errors.reduce((most, each) => Math.max(most, each[part]), 0);
  return {
    error: worst("potential"),
    ...gradient && { gradient_error: worst("gradient") },
    ...hessian && { hessian_error: worst("hessian") },
  };
}

function print(summary: Report["summary"]): void {
  for (const [name, value] of Object.entries(summary)) {
    if (Array.isArray(value)) value.forEach((energy, i) => console.error(`energy of frame ${i + 1}: ${energy}`));
    else {console.error(
        `${name}: ${/eps|error/.test(name) ? Number(Number(value).toPrecision(3)).toExponential() : value}`,
      );}
  }
}

export async function sum(path: string, flags: SumFlags): Promise<void> {
  const { method, gradient, hessian, background, threads, columns, frame, check } = flags;
  const eps = checkEps(flags.eps);
  const kernelIn = kernelFrom(flags);
  checkRunOptions({ threads });
  if (path === "-" && flags.targets === "-") {
    throw new Error("standard input can hold the sources or the targets, but not both");
  }
  if (flags.targetColumns && flags.targets === undefined) throw new Error("--target-columns needs --targets");
  const write = prepareOutput(flags.output, flags.format, [path, flags.targets ?? "-"]);
  const dim = flags.dim ? Number(flags.dim) as Dimension : undefined;

  const ignoresLattice = flags.freeSpace || flags.lattice !== undefined;
  const sources = await readPoints(path, { role: "sources", dim, columns, frame, ignoresLattice });
  const kernel = kernelIn(sources.dim);
  const frames = framesOf(sources);
  const lattice = flags.lattice === undefined ? undefined : parseLattice(flags.lattice, sources.dim);
  const targets = flags.targets === undefined
    ? undefined
    : await readPoints(flags.targets, { role: "targets", dim, expectedDim: sources.dim, columns: flags.targetColumns });
  const common = { kernel, targets: targets?.coordinates, eps, gradient, hessian, background, threads };
  const problems = frames.map((each): SumOptions => (
    { ...common, sources: each.coordinates, charges: each.charges, lattice: lattice ?? each.lattice?.flat() }
  ));

  const start = performance.now();
  const isSeveral = frames.length > 1;
  const results = withProgressBar((report) =>
    problems.map((problem, i) => {
      try {
        return METHODS[method]({
          ...problem,
          onProgress: report && ((done, phase) => report((i + done) / frames.length, phase)),
        });
      } catch (error) {
        throw isSeveral ? new Error(`frame ${i + 1}: ${(error as Error).message}`) : error;
      }
    })
  );
  const seconds = Number(((performance.now() - start) / 1000).toFixed(3));

  const periods = problems.reduce((most, { lattice }) => Math.max(most, (lattice?.length ?? 0) / sources.dim), 0);
  const rows = results.reduce((sum, { potential }) => sum + potential.length, 0);
  const energies = targets
    ? []
    : frames.map(({ charges }, i) => compensatedSum(charges.map((q, j) => q * results[i].potential[j])) / 2);
  const summary = {
    kernel: kernel.name,
    method,
    eps,
    ...isSeveral && { frames: frames.length },
    ...periods > 0 && { periods },
    sources: sources.charges.length,
    targets: rows,
    seconds,
    ...check !== undefined && worstOf(problems.map((problem, i) => referenceFor(problem, check)(results[i])), flags),
    ...!targets && (isSeveral ? { energies } : { energy: energies[0] }),
  };
  await write({
    rows,
    columns: columnsOf(results.map((result, i) => ({ at: targets ?? frames[i], result }))),
    summary,
  });
  print(summary);
}
