/** The sources, targets and cells of a sum, from the files and the flags that describe them. */
import { checkKernel } from "../core/kernels/kernel.ts";
import { needsNeutrality } from "../core/problem/lattice.ts";
import type { Ranks } from "../core/ranks/ranks.ts";
import type { Dimension, Kernel } from "../mod.ts";
import { type GridFlags, mapAround } from "./grid/flags.ts";
import { latticeFrom } from "./lattice.ts";
import { withoutRoundingCharge } from "./net-charge.ts";
import type { Frame, Notice, PointFile, ReadRequest } from "./read/points.ts";
import { readPoints } from "./read/read.ts";
import { noticesIn, readTargets, type TargetFlags, type Targets, targetsOn } from "./targets.ts";
import { unitOfFormat } from "./units.ts";

export interface InputFlags extends TargetFlags, GridFlags {
  dim?: string;
  columns?: string[];
  dipoleColumns?: string[];
  charges?: Map<string, string>;
  atomStyle?: string;
  frame?: number;
  lattice?: string;
  cell?: string;
  background?: boolean;
  freeSpace?: boolean;
}

export interface Inputs {
  readonly sources: PointFile;
  readonly targets?: Targets;
  /** The sources' frames as they are summed: in the flags' cell, if there is one. */
  readonly frames: readonly Frame[];
  readonly notices: readonly Notice[];
}

/** What reads the files, if they are not to be read whole. */
export interface Readers {
  readonly readPoints: typeof readPoints;
  readonly readTargets: typeof readTargets;
}

/** Removes a rounding charge from each periodic frame. One note covers them all. */
function neutralised(frames: readonly Frame[], ranks: Ranks): { frames: Frame[]; notices: Notice[] } {
  const changes = frames.map((frame) => frame.lattice && withoutRoundingCharge(frame, ranks));
  const removed = changes.flatMap((change) => change ? [change.removed] : []);
  const largest = removed.reduce((most, net) => Math.abs(net) > Math.abs(most) ? net : most, 0);

  const amount = `${removed.length > 1 ? "up to " : ""}${Number(largest.toPrecision(3))}`;
  const where = frames.length > 1 ? ` from ${removed.length} of the frames` : "";
  const text = `a net charge of ${amount} is within the rounding of the charges' digits, and was removed${where}`;
  return {
    frames: frames.map((frame, i) => changes[i]?.frame ?? frame),
    notices: removed.length > 0 ? [{ level: "note", text }] : [],
  };
}

/** Whether the flags describe a grid of targets. */
export function describesGrid({ spacing, origin, shape, margin }: GridFlags): boolean {
  return [spacing, origin, shape, margin].some((flag) => flag !== undefined);
}

/** The library's message, with the flag that does what it advises. */
export function withFlags({ message }: Error, flags: InputFlags): string {
  if (message.endsWith("ask for a uniform background to cancel it")) return `${message}, with --background`;
  const isFilesCell = flags.lattice === undefined && flags.cell === undefined && !flags.background;
  const isAboutCell = /\b(lattice|periodic)\b/.test(message);
  return isFilesCell && isAboutCell ? `${message}; --free-space leaves out the file's cell` : message;
}

/**
 * With `wantsGrid` and no file of targets, the targets are a grid around the sources. `strengths` asks for other
 * quantities than charges.
 */
export async function readInputs(
  path: string,
  flags: InputFlags & { wantsGrid?: boolean; readers?: Readers },
  strengths: Pick<ReadRequest, "quantities" | "hasComplexQuantities"> = {},
): Promise<Inputs> {
  const { columns, dipoleColumns, frame, atomStyle, readers = { readPoints, readTargets } } = flags;
  const dim = flags.dim ? Number(flags.dim) as Dimension : undefined;
  const sources = await readers.readPoints(path, {
    ...strengths,
    role: "sources",
    dim,
    columns,
    dipoleColumns,
    speciesCharges: flags.charges,
    frame,
    atomStyle,
    ignoresLattice: flags.freeSpace || flags.lattice !== undefined || flags.cell !== undefined,
  });
  const stated = latticeFrom(flags, sources.dim);
  const notices = [...noticesIn(path, sources), ...stated.notices];

  const unit = unitOfFormat(sources.format);
  let targets: Targets | undefined;
  if (flags.targets !== undefined) {
    const request = { dim, expectedDim: sources.dim, columns: flags.targetColumns, atomStyle };
    targets = await readers.readTargets(flags.targets, request, unit);
    notices.push(...targets.notices);
  } else if (flags.wantsGrid) {
    targets = targetsOn({ ...mapAround(sources, flags), unit });
  }
  if (targets?.grid && sources.frames.length > 1) {
    throw new Error(`a grid holds one frame's potential, but there are ${sources.frames.length}; choose with --frame`);
  }
  if (atomStyle && ![sources, targets].some((file) => file?.format === "LAMMPS data")) {
    throw new Error("--atom-style is for LAMMPS data files, and there is none");
  }

  const frames = sources.frames.map((each) => ({ ...each, lattice: stated.lattice ?? each.lattice }));
  return { sources, targets, frames, notices };
}

/** The same inputs, rid of a rounding charge if their cells have to be neutral. */
export function forKernel(inputs: Inputs, kernel: Kernel, { background }: InputFlags, ranks: Ranks): Inputs {
  if (background || !needsNeutrality(checkKernel(kernel))) return inputs;
  const { frames, notices } = neutralised(inputs.frames, ranks);
  return { ...inputs, frames, notices: [...inputs.notices, ...notices] };
}
