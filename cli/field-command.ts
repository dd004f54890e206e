/** What `dmk stokes` and `dmk helmholtz` share: from a file's strengths to a table of a field's parts. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { sampledReference } from "../core/direct/reference.ts";
import type { PointOptions } from "../core/problem/problem.ts";
import { type Format, isMap, type Report } from "./formats.ts";
import { type InputFlags, readInputs, withFlags } from "./inputs.ts";
import { formatOf, prepareOutput } from "./output.ts";
import { sumEachFrame } from "./progress.ts";
import { AXES } from "./read/header.ts";
import type { Frame, ReadRequest } from "./read/points.ts";
import { namedColumns, placeColumns } from "./report.ts";
import { listsOf, print } from "./summary.ts";
import { checkTargetFlags, describeTargets } from "./targets.ts";

export interface FieldFlags extends InputFlags {
  eps: number;
  method: "dmk" | "direct";
  output: string;
  format?: Format;
  gradient?: boolean;
  threads?: number;
  check?: number;
}

export interface FieldCommand<Options, Result> extends Pick<ReadRequest, "quantities" | "hasComplexQuantities"> {
  readonly methods: Record<FieldFlags["method"], (options: Options) => Result>;
  /** The summary's lines on the kernel. */
  readonly kernel: Report["summary"];
  /** The options for one frame, given those that every sum has. */
  optionsFor(frame: Frame, common: PointOptions & { gradient?: boolean }): Options;
  /** The names of each part's columns. The first part is the one whose error is plain `error`. */
  columnNames(axes: readonly string[]): Record<keyof Result, string[]>;
}

/** The worst of the frames' errors, in each part. */
function worstErrors(byFrame: Record<string, number>[]): Record<string, number> {
  return Object.fromEntries(
    Object.keys(byFrame[0]).map((part, i) => [
      i === 0 ? "error" : `${part}_error`,
      byFrame.reduce((worst, errors) => Math.max(worst, errors[part]), 0),
    ]),
  );
}

export async function runFieldCommand<Options extends PointOptions, Result extends object>(
  path: string,
  flags: FieldFlags,
  command: FieldCommand<Options, Result>,
): Promise<void> {
  const { method, gradient, threads, check } = flags;
  const { methods, quantities, hasComplexQuantities } = command;
  const eps = checkEps(flags.eps);
  checkRunOptions({ threads });
  checkTargetFlags(path, flags);
  const format = formatOf(flags.output, flags.format);
  if (isMap(format)) throw new Error(`a ${format} file holds one real number at each point; write csv, npy or json`);
  const write = prepareOutput(flags.output, format, flags.targets === undefined ? [path] : [path, flags.targets]);

  // Any dipoles are among the quantities.
  const reading = { ...flags, dipoleColumns: undefined };
  const { sources, targets, frames, notices } = await readInputs(path, reading, { quantities, hasComplexQuantities });
  const { dim } = sources;
  const problems = frames.map((frame) =>
    command.optionsFor(frame, { sources: frame.coordinates, targets: targets?.coordinates, eps, gradient, threads })
  );
  const { results, seconds } = sumEachFrame(problems, methods[method], (error) => withFlags(error, flags));

  const places = frames.map((frame) => targets?.points ?? frame);
  const rows = places.reduce((sum, { coordinates }) => sum + coordinates.length / dim, 0);
  const errorsOf = (problem: Options, i: number): Record<string, number> =>
    sampledReference(problem, { dim, samples: check! }, methods.direct)(results[i]);
  const summary = {
    format: sources.format,
    columns: sources.columns,
    ...targets && describeTargets(targets),
    ...command.kernel,
    method,
    eps,
    ...frames.length > 1 && { frames: frames.length },
    ...frames.some(({ lattice }) => lattice?.length) && { periods: dim },
    sources: sources.coordinates.length / dim,
    targets: rows,
    seconds,
    ...check !== undefined && worstErrors(problems.map(errorsOf)),
    ...listsOf(notices),
  };

  const ofParts = Object.entries<string[]>(command.columnNames(AXES.slice(0, dim))).flatMap(([part, names]) =>
    namedColumns(names, results.map((result) => result[part as keyof Result] as Float64Array | undefined))
  );
  await write({ rows, columns: [...placeColumns(places), ...ofParts], summary, grid: targets?.grid });
  print(summary);
}
