/** `dmk volume`: the potential of a density on a grid. */
import { checkEps, checkRunOptions } from "../core/arguments.ts";
import { compensatedSum, maxAbs } from "../core/math/arrays.ts";
import { tabulateGrid } from "../core/math/tensor.ts";
import { densityFromGrid, type Dimension, type VolumePotential, volumePotential } from "../mod.ts";
import { nameOf } from "./bytes/source.ts";
import { checkMap, type Format, isMap, mapNotices } from "./formats.ts";
import { GridAxes } from "./grid/axes.ts";
import type { GridFlags } from "./grid/flags.ts";
import { type GridFile, stepsAlongAxes } from "./grid/grid.ts";
import { readGrid } from "./grid/read.ts";
import { kernelFrom } from "./kernel.ts";
import { formatOf, prepareOutput } from "./output.ts";
import { withProgressBar } from "./progress.ts";
import type { Notice } from "./read/points.ts";
import { columnsOf } from "./report.ts";
import { listsOf, print } from "./summary.ts";
import { checkTargetFlags, describeTargets, noticesIn, readTargets, type TargetFlags, targetsOn } from "./targets.ts";

export type VolumeFlags = Parameters<typeof kernelFrom>[0] & TargetFlags & GridFlags & {
  eps: number;
  output: string;
  format?: Format;
  gradient?: boolean;
  threads?: number;
  dataset?: number;
};

/** The axes of a file's grid, if it can hold a density. */
function axesOf(path: string, { grid }: GridFile): GridAxes {
  try {
    if (!grid.shape.includes(1)) return new GridAxes(grid);
    throw new Error(`a density needs two points or more along each axis, but the grid is ${grid.shape.join(" × ")}`);
  } catch (error) {
    throw new Error(`${nameOf(path)}: ${(error as Error).message}`);
  }
}

/** The largest value on the grid's faces, over the largest of all. */
function shareOnFaces({ grid: { shape }, values }: GridFile): number {
  const isOnFace = (index: readonly number[]): boolean => index.some((i, axis) => i === 0 || i === shape[axis] - 1);
  return maxAbs(tabulateGrid(shape, (index, at) => isOnFace(index) ? values[at] : 0)) / maxAbs(values);
}

/** What was assumed about a density, where that matters at this eps. */
function assumptionsOn(file: GridFile, { skew }: GridAxes, eps: number): Notice[] {
  const share = shareOnFaces(file);
  const texts = [
    share > eps &&
    `on the grid's faces the density is up to ${share.toPrecision(2)} of its peak; beyond them it was taken as zero`,
    skew > eps && `the axes' cosines, of up to ${skew.toPrecision(2)}, were taken for rounding`,
    file.grid.atoms?.length &&
    "the atoms' nuclei are left out, and the values keep their sign: an electron density gives the Hartree potential",
  ];
  return texts.flatMap((text) => text ? [{ level: "note", text }] : []);
}

/** ∫ ρ and ½ ∫ ρ u. */
function integralsOf({ density, values }: VolumePotential): { charge: number; energy: number } {
  const charges = density.weights().map((weight, i) => weight * density.values[i]);
  return { charge: compensatedSum(charges), energy: compensatedSum(charges.map((q, i) => q * values[i])) / 2 };
}

export async function volume(path: string, flags: VolumeFlags): Promise<void> {
  const { threads, gradient } = flags;
  const eps = checkEps(flags.eps);
  const kernelIn = kernelFrom(flags);
  checkRunOptions({ threads });
  checkTargetFlags(path, flags);
  const format = formatOf(flags.output, flags.format);
  const write = prepareOutput(flags.output, format, flags.targets === undefined ? [path] : [path, flags.targets]);

  const file = await readGrid(path, flags);
  const { shape, unit } = file.grid;
  const axes = axesOf(path, file);
  const kernel = kernelIn(shape.length as Dimension);
  const request = { expectedDim: kernel.dim, columns: flags.targetColumns };
  const given = flags.targets === undefined ? undefined : await readTargets(flags.targets, request, unit);
  const targets = given ?? targetsOn(file.grid);
  if (isMap(format)) checkMap(format, targets.grid, flags);

  // The grid's own points are laid out afresh along its axes, so that rounding puts none of them outside its box.
  const aligned = { shape, origin: shape.map(() => 0), steps: stepsAlongAxes(axes.spacings) };
  const points = given ? axes.along(given.coordinates) : targetsOn(aligned).coordinates;

  const start = performance.now();
  const density = densityFromGrid({ values: file.values, shape, spacing: axes.spacings });
  const u = withProgressBar((onProgress) => volumePotential({ kernel, density, eps, threads, onProgress }));
  const result = { potential: u.evaluate(points), ...gradient && { gradient: axes.toCartesian(u.gradient(points)) } };
  const seconds = Number(((performance.now() - start) / 1000).toFixed(3));

  const rows = result.potential.length;
  const summary = {
    format: file.format,
    grid: shape.join(" × "),
    ...unit && { unit },
    ...given && describeTargets(given),
    kernel: kernel.name,
    eps,
    targets: rows,
    seconds,
    ...integralsOf(u),
    ...listsOf([
      ...noticesIn(path, { notices: [...file.notices, ...assumptionsOn(file, axes, eps)] }),
      ...targets.notices,
      ...mapNotices(format, unit),
    ]),
  };
  await write({ rows, columns: columnsOf([{ at: targets.points, result }]), summary, grid: targets.grid });
  print(summary);
}
