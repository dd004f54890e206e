/** `dmk sum`: a kernel sum over the points of a file. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { referenceFor } from "../core/direct/reference.ts";
import { directSum, dmkSum, ewaldSum, multilevelEwaldSum, type SumOptions, type SumResult } from "../mod.ts";
import { checkMap, type Format, isMap, mapNotices } from "./formats.ts";
import { describesGrid, type InputFlags, readInputs } from "./inputs.ts";
import { kernelFrom } from "./kernel.ts";
import { formatOf, prepareOutput } from "./output.ts";
import { withProgressBar } from "./progress.ts";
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

/** The library's message, with the flag that does what it advises. */
function withFlags({ message }: Error, flags: SumFlags): string {
  if (message.endsWith("ask for a uniform background to cancel it")) return `${message}, with --background`;
  const isFilesCell = flags.lattice === undefined && flags.cell === undefined && !flags.background;
  const isAboutCell = /\b(lattice|periodic)\b/.test(message);
  return isFilesCell && isAboutCell ? `${message}; --free-space leaves out the file's cell` : message;
}

function sumEach(problems: readonly SumOptions[], flags: SumFlags): SumResult[] {
  return withProgressBar((report) =>
    problems.map((problem, i) => {
      try {
        return METHODS[flags.method]({
          ...problem,
          onProgress: report && ((done, phase) => report((i + done) / problems.length, phase)),
        });
      } catch (error) {
        const frame = problems.length > 1 ? `frame ${i + 1}: ` : "";
        throw new Error(frame + withFlags(error as Error, flags), { cause: error });
      }
    })
  );
}

export async function sum(path: string, flags: SumFlags): Promise<void> {
  const { method, hessian, virial, background, threads, check } = flags;
  const eps = checkEps(flags.eps);
  const kernelIn = kernelFrom(flags);
  checkRunOptions({ threads });
  checkTargetFlags(path, flags);
  const format = formatOf(flags.output, flags.format);
  const write = prepareOutput(flags.output, format, flags.targets === undefined ? [path] : [path, flags.targets]);

  const wantsGrid = isMap(format) || describesGrid(flags);
  const { kernel, sources, targets, frames, notices } = await readInputs(path, { ...flags, wantsGrid }, kernelIn);
  if (isMap(format)) checkMap(format, targets?.grid, flags);

  // The energy of dipoles takes the gradient, whether or not that is written.
  const gradient = sources.dipoles && !targets ? true : flags.gradient;
  const common = { kernel, targets: targets?.coordinates, eps, gradient, hessian, virial, background, threads };
  const problems = frames.map(({ coordinates, charges, dipoles, lattice }): SumOptions => (
    { ...common, sources: coordinates, charges, dipoles, lattice }
  ));

  const start = performance.now();
  const results = sumEach(problems, flags);
  const seconds = Number(((performance.now() - start) / 1000).toFixed(3));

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
