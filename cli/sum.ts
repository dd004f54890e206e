/** `dmk sum`: a kernel sum over the points of a file. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { referenceFor } from "../core/direct/reference.ts";
import { directSum, dmkSum, ewaldSum, multilevelEwaldSum, type SumOptions } from "../mod.ts";
import { checkMap, type Format, isMap, mapNotices } from "./formats.ts";
import { describesGrid, forKernel, type InputFlags, readInputs, withFlags } from "./inputs.ts";
import { kernelFrom } from "./kernel.ts";
import { formatOf, prepareOutput } from "./output.ts";
import { sumEachFrame } from "./progress.ts";
import { columnsOf } from "./report.ts";
import { energiesOf, listsOf, print, virialsOf, worstOf } from "./summary.ts";
import { checkTargetFlags, describeTargets } from "./targets.ts";
import { unitOfFormat } from "./units.ts";

export const METHODS = {
  "dmk": dmkSum,
  "direct": directSum,
  "ewald": ewaldSum,
  "multilevel-ewald": multilevelEwaldSum,
};

export type SumFlags = Parameters<typeof kernelFrom>[0] & InputFlags & {
  eps: number;
  method: keyof typeof METHODS;
  output: string;
  format?: Format;
  gradient?: boolean;
  hessian?: boolean;
  virial?: boolean;
  threads?: number;
  check?: number;
};

export async function sum(path: string, flags: SumFlags): Promise<void> {
  const { method, hessian, virial, background, threads, check } = flags;
  const eps = checkEps(flags.eps);
  const kernelIn = kernelFrom(flags);
  checkRunOptions({ threads });
  checkTargetFlags(path, flags);
  const format = formatOf(flags.output, flags.format);
  const write = prepareOutput(flags.output, format, flags.targets === undefined ? [path] : [path, flags.targets]);

  const wantsGrid = isMap(format) || describesGrid(flags);
  const inputs = await readInputs(path, { ...flags, wantsGrid });
  const kernel = kernelIn(inputs.sources.dim);
  const { sources, targets, frames, notices } = forKernel(inputs, kernel, flags);
  if (isMap(format)) checkMap(format, targets?.grid, flags);

  // The energy of dipoles takes the gradient, whether or not that is written.
  const gradient = sources.dipoles && !targets ? true : flags.gradient;
  const common = { kernel, targets: targets?.coordinates, eps, gradient, hessian, virial, background, threads };
  const problems = frames.map(({ coordinates, charges, dipoles, lattice }): SumOptions => (
    { ...common, sources: coordinates, charges, dipoles, lattice }
  ));

  const { results, seconds } = sumEachFrame(problems, METHODS[method], (error) => withFlags(error, flags));

  const periods = frames.reduce((most, { lattice }) => Math.max(most, lattice?.length ?? 0), 0);
  const rows = results.reduce((sum, { potential }) => sum + potential.length, 0);
  const summary = {
    format: sources.format,
    columns: sources.columns,
    ...targets && describeTargets(targets),
    kernel: kernel.name,
    method,
    eps,
    ...frames.length > 1 && { frames: frames.length },
    ...periods > 0 && { periods },
    sources: sources.charges.length,
    targets: rows,
    seconds,
    ...check !== undefined && worstOf(problems.map((problem, i) => referenceFor(problem, check)(results[i])), flags),
    ...!targets && energiesOf(kernel, frames, results),
    ...virial && virialsOf(results),
    ...listsOf([...notices, ...mapNotices(format, unitOfFormat(sources.format))]),
  };

  const outcomes = results.map((result, i) => (
    { at: targets?.points ?? frames[i], result: flags.gradient ? result : { ...result, gradient: undefined } }
  ));
  await write({ rows, columns: columnsOf(outcomes), summary, grid: targets?.grid });
  print(summary);
}
