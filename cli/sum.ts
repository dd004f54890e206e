/** `dmk sum`: a kernel sum over the points of a file. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { referenceFor } from "../core/direct/reference.ts";
import { ranksOf } from "../core/ranks/ranks.ts";
import { type Communicator, directSum, dmkSum, ewaldSum, multilevelEwaldSum, type SumOptions } from "../mod.ts";
import { checkMap, type Format, isMap, mapNotices } from "./formats.ts";
import { describesGrid, forKernel, type InputFlags, type Readers, readInputs, withFlags } from "./inputs.ts";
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
  mpi?: boolean;
};

/** How several processes share a sum, each with its own rows of the files. */
export interface Sharing {
  readonly communicator: Communicator;
  readonly readers: Readers;
  readonly prepareOutput: typeof prepareOutput;
}

export async function sum(path: string, flags: SumFlags, sharing?: Sharing): Promise<void> {
  const ranks = ranksOf(sharing);
  const { method, hessian, virial, background, threads, check } = flags;
  const eps = checkEps(flags.eps);
  const kernelIn = kernelFrom(flags);
  checkRunOptions({ threads });
  checkTargetFlags(path, flags);
  const format = formatOf(flags.output, flags.format);
  const paths = flags.targets === undefined ? [path] : [path, flags.targets];
  const write = (sharing?.prepareOutput ?? prepareOutput)(flags.output, format, paths);

  const wantsGrid = isMap(format) || describesGrid(flags);
  const inputs = await readInputs(path, { ...flags, wantsGrid, readers: sharing?.readers });
  const sourceCount = ranks.total(inputs.sources.charges.length);
  const kernel = kernelIn(inputs.sources.dim);
  const { sources, targets, frames, notices } = forKernel(inputs, kernel, flags, ranks);
  if (isMap(format)) checkMap(format, targets?.grid, flags);

  // The energy of dipoles takes the gradient, whether or not that is written.
  const gradient = sources.dipoles && !targets ? true : flags.gradient;
  const common = { kernel, targets: targets?.coordinates, eps, gradient, hessian, virial, background, threads };
  const problems = frames.map(({ coordinates, charges, dipoles, lattice }): SumOptions => (
    { ...common, sources: coordinates, charges, dipoles, lattice, ...sharing && { communicator: sharing.communicator } }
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
    ...sharing && { ranks: ranks.size },
    sources: sourceCount,
    targets: ranks.total(rows),
    seconds,
    ...check !== undefined && worstOf(problems.map((problem, i) => referenceFor(problem, check)(results[i])), flags),
    ...!targets && energiesOf(kernel, frames, results, ranks),
    ...virial && virialsOf(results),
    ...listsOf([...notices, ...mapNotices(format, unitOfFormat(sources.format))]),
  };

  const outcomes = results.map((result, i) => (
    { at: targets?.points ?? frames[i], result: flags.gradient ? result : { ...result, gradient: undefined } }
  ));
  await write({ rows, columns: columnsOf(outcomes), summary, grid: targets?.grid });
  if (ranks.rank === 0) print(summary);
}
