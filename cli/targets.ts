/** Where a potential is wanted: at a file's points, or on a grid. */
import { InputError } from "./bytes/input-error.ts";
import { HEAD_BYTES } from "./bytes/lines.ts";
import { nameOf, withFile } from "./bytes/source.ts";
import { pointsOf, type RegularGrid } from "./grid/grid.ts";
import { looksLikeGrid, readTextGrid } from "./grid/read.ts";
import type { Notice, Points, ReadRequest } from "./read/points.ts";
import { readSource } from "./read/read.ts";
import { type LengthUnit, unitOfFormat, unitRatio } from "./units.ts";

export interface Targets {
  /** The points as the output lists them, in their own unit. */
  readonly points: Points;
  /** Their coordinates in the sources' unit. */
  readonly coordinates: Float64Array;
  readonly grid?: RegularGrid;
  /** For a file, its format and the columns that were read. */
  readonly format?: string;
  readonly columns?: string;
  readonly notices: readonly Notice[];
}

export interface TargetFlags {
  targets?: string;
  targetColumns?: string[];
}

/** Refuses flags that contradict each other, before any file is opened. */
export function checkTargetFlags(path: string, { targets, targetColumns }: TargetFlags): void {
  if (path === "-" && targets === "-") {
    throw new Error("standard input can hold the sources or the targets, but not both");
  }
  if (targetColumns && targets === undefined) throw new Error("--target-columns needs --targets");
}

/** A file's notices, each under the file's name. */
export function noticesIn(path: string, { notices }: { notices: readonly Notice[] }): Notice[] {
  return notices.map(({ level, text }) => ({ level, text: `${nameOf(path)}: ${text}` }));
}

export function targetsOn(grid: RegularGrid): Targets {
  const points = pointsOf(grid);
  return { points, coordinates: points.coordinates, grid, notices: [] };
}

/** Converts targets from their own unit to the sources', if the two differ. */
function converted(targets: Targets, from: LengthUnit | undefined, to: LengthUnit | undefined): Targets {
  const ratio = unitRatio(from, to);
  if (ratio === 1) return targets;
  const notice: Notice = { level: "note", text: `its lengths, in ${from}, were converted to ${to} for the potential` };
  return { ...targets, coordinates: targets.coordinates.map((x) => ratio * x), notices: [...targets.notices, notice] };
}

/** The points of a file, or those of the grid in a cube or OpenDX file. `unit` is the sources'. */
export async function readTargets(
  path: string,
  request: Omit<ReadRequest, "role">,
  unit: LengthUnit | undefined,
): Promise<Targets> {
  const targets = await withFile(path, async (source, extension) => {
    if (!looksLikeGrid(await source.peek(HEAD_BYTES), extension)) {
      const points = await readSource(source, extension, { role: "targets", ...request });
      const { coordinates, format, columns, notices } = points;
      return converted({ points, coordinates, format, columns, notices }, unitOfFormat(format), unit);
    }

    if (request.columns) throw new InputError("this is a grid, which has no columns to choose");
    const { grid, format } = await readTextGrid(source, extension, 1);
    if (grid.shape.length !== request.expectedDim) {
      throw new InputError(`the grid is in ${grid.shape.length}D, but the sources are in ${request.expectedDim}D`);
    }
    return converted({ ...targetsOn(grid), format }, grid.unit, unit);
  });
  return { ...targets, notices: noticesIn(path, targets) };
}

/** The summary's lines on where the targets came from. */
export function describeTargets({ format, columns, grid }: Targets): Record<string, string> {
  return {
    ...format && { target_format: format },
    ...columns && { target_columns: columns },
    ...grid && { target_grid: grid.shape.join(" × ") },
  };
}
