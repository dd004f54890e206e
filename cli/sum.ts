/** `dmk sum`: a kernel sum over the points of a file. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { roundingOf } from "../core/math/arrays.ts";
import { referenceFor } from "../core/baselines/reference.ts";
import { type Dimension, directSum, dmkSum, ewaldSum, multilevelEwaldSum, type SumResult } from "../mod.ts";
import type { Column, Format } from "./formats.ts";
import { kernelFrom } from "./kernel.ts";
import { prepareOutput } from "./output.ts";
import { withProgressBar } from "./progress.ts";
import type { Points } from "./read/points.ts";
import { readPoints } from "./read/read.ts";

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
  threads?: number;
  check?: number;
  dim?: string;
  columns?: string[];
  targetColumns?: string[];
  frame?: number;
  freeSpace?: boolean;
};

function columnsOf({ dim, coordinates, charges }: Points, { potential, gradient }: SumResult): Column[] {
  const axes = (values: Float64Array, prefix: string): Column[] =>
    [..."xyz".slice(0, dim)].map((axis, offset) => ({ name: prefix + axis, values, stride: dim, offset }));
  const single = (name: string, values: Float64Array): Column[] =>
    values.length > 0 ? [{ name, values, stride: 1, offset: 0 }] : [];
  return [
    ...axes(coordinates, ""),
    ...single("charge", charges),
    ...single("potential", potential),
    ...gradient ? axes(gradient, "gradient_") : [],
  ];
}

/** ½ Σ q_i u_i, by compensated summation. */
function energyOf(charges: Float64Array, potential: Float64Array): number {
  let sum = 0, lost = 0;
  charges.forEach((q, i) => {
    lost += roundingOf(sum, q * potential[i]);
    sum += q * potential[i];
  });
  return (sum + lost) / 2;
}

export async function sum(path: string, flags: SumFlags): Promise<void> {
  const { method, gradient, threads, columns, frame, freeSpace } = flags,
    eps = checkEps(flags.eps),
    kernelIn = kernelFrom(flags);
  checkRunOptions({ threads });
  if (path === "-" && flags.targets === "-") {
    throw new Error("standard input can hold the sources or the targets, but not both");
  }
  if (flags.targetColumns && flags.targets === undefined) throw new Error("--target-columns needs --targets");
  const write = prepareOutput(flags.output, flags.format, [path, flags.targets ?? "-"]),
    dim = flags.dim ? Number(flags.dim) as Dimension : undefined;

  const sources = await readPoints(path, { role: "sources", dim, columns, frame, freeSpace }),
    kernel = kernelIn(sources.dim);
  const targets = flags.targets === undefined
    ? undefined
    : await readPoints(flags.targets, { role: "targets", dim, expectedDim: sources.dim, columns: flags.targetColumns });
  const options = {
    kernel,
    sources: sources.coordinates,
    charges: sources.charges,
    targets: targets?.coordinates,
    eps,
    gradient,
    threads,
  };

  const start = performance.now(),
    result = withProgressBar((onProgress) => METHODS[method]({ ...options, onProgress }));
  const seconds = Number(((performance.now() - start) / 1000).toFixed(3));
  const errors = flags.check === undefined ? undefined : referenceFor(options, flags.check)(result);
  const summary = {
    kernel: kernel.name,
    method,
    eps,
    sources: sources.charges.length,
    targets: result.potential.length,
    seconds,
    ...errors && { error: errors.potential, ...gradient && { gradient_error: errors.gradient } },
    ...!targets && { energy: energyOf(sources.charges, result.potential) },
  };
  await write({ rows: result.potential.length, columns: columnsOf(targets ?? sources, result), summary });
  for (const [name, value] of Object.entries(summary)) {
    console.error(`${name}: ${/eps|error/.test(name) ? Number(Number(value).toPrecision(3)).toExponential() : value}`);
  }
}
