/** Stokes and Helmholtz inputs of the kinds that users bring. */
import type { Dimension, HelmholtzSumOptions, StokesSumOptions } from "../../../mod.ts";
import { Draw, interleaved, site } from "./input.ts";
import { boundaryNodes } from "./layers.ts";

export type FieldInput = StokesSumOptions | HelmholtzSumOptions;

type Generator = (count: number, draw: Draw) => FieldInput;

/** A quadrature rule on a closed boundary, seen from the boundary, from inside it or from outside. */
function boundary(count: number, draw: Draw) {
  const dim: Dimension = draw.oneOf(2, 3, 3);
  const nodes = boundaryNodes(dim, count, { isGraded: draw.chance(0.4) });
  const sources = interleaved(dim, count, (i) => nodes[i].position);
  const shrink = draw.oneOf(1, 1, 0.9, 1.2);
  return { dim, nodes, points: { dim, sources, targets: shrink === 1 ? undefined : sources.map((x) => shrink * x) } };
}

const outputs = (draw: Draw): object => ({ pressure: draw.chance(0.3), gradient: draw.chance(0.3) });

/** A rigid motion, or a smooth density. */
function density(draw: Draw): (x: number[]) => number[] {
  return draw.oneOf<(x: number[]) => number[]>(
    (x) => x.map((_, axis) => axis === 0 ? 1 : 0),
    (x) => x.map((_, axis) => [-x[1], x[0], 0][axis]),
    (x) => x.map((_, axis) => 0.3 + Math.sin(3 * x[0] + axis) * Math.cos(2 * x[1])),
  );
}

const stokesSingleLayer: Generator = (count, draw) => {
  const { dim, nodes, points } = boundary(count, draw);
  const traction = density(draw);
  const forces = interleaved(
    dim,
    count,
    (i) => traction(nodes[i].position).map((f) => f * Math.hypot(...nodes[i].normal)),
  );
  return { ...points, forces, ...outputs(draw) };
};

const stokesDoubleLayer: Generator = (count, draw) => {
  const { dim, nodes, points } = boundary(count, draw);
  const velocity = density(draw);
  const stresslets = interleaved(dim, count, (i) => velocity(nodes[i].position));
  return { ...points, stresslets, normals: interleaved(dim, count, (i) => nodes[i].normal), ...outputs(draw) };
};

/** Points on a grid in the unit box, each moved by up to `jitter` spacings. */
function jitteredGrid(
  dim: number,
  count: number,
  jitter: number,
  draw: Draw,
): { sources: Float64Array; spacing: number } {
  const side = Math.ceil(count ** (1 / dim));
  const sources = interleaved(dim, count, (i) => site(dim, side, i).map((n) => (n + jitter * draw.uniform()) / side));
  return { sources, spacing: 1 / side };
}

/** A unit cell, which may be sheared, for one input in three. */
function cellOf(dim: number, draw: Draw): number[][] | undefined {
  const shear = draw.oneOf(0, 0.3);
  const vectors = [[1, 0, 0], [shear, 1, 0], [0, -shear, 1]].slice(0, dim).map((vector) => vector.slice(0, dim));
  return draw.chance(1 / 3) ? vectors : undefined;
}

/** Spheres that sediment or are kicked about, from dilute to overlapping. */
const suspension: Generator = (count, draw) => {
  const { sources, spacing } = jitteredGrid(3, count, draw.oneOf(0, 0.5, 3), draw);
  const kick = draw.oneOf(0, 0.1, 100);
  const forces = interleaved(3, count, () => [0, 0, -1].map((weight) => weight + kick * draw.normal()));
  return { dim: 3, sources, forces, radius: spacing * draw.oneOf(0.05, 0.3, 0.5, 0.8), lattice: cellOf(3, draw) };
};

/** Swimmers, whose stresslets lie along their axes, and perhaps with weights and torques too. */
const swimmers: Generator = (count, draw) => {
  const dim: Dimension = draw.oneOf(2, 3);
  const { sources, spacing } = jitteredGrid(dim, count, draw.oneOf(0.5, 3), draw);
  const isAligned = draw.chance(0.3);
  const normals = interleaved(dim, count, () => isAligned ? [0.6, 0.8] : draw.direction(dim));
  return {
    dim,
    sources,
    normals,
    stresslets: normals.map((n) => -spacing * n),
    forces: draw.chance(0.4) ? interleaved(dim, count, () => [0, -0.1]) : undefined,
    torques: dim === 3 && draw.chance(0.5) ? normals.map((n) => spacing * n) : undefined,
    lattice: cellOf(dim, draw),
    ...outputs(draw),
  };
};

/** The wavenumber for points that span a width, from a thousandth of a wavelength to as many as they can sample. */
function wavenumberFor(dim: number, width: number, count: number, draw: Draw): number {
  const most = dim === 3 ? Math.min(20, Math.sqrt(count) / 10) : Math.min(100, count / 50);
  return 2 * Math.PI / width * (draw.chance(0.25) ? draw.logBetween(1e-3, 1) : draw.logBetween(1, most));
}

/** A plane wave's single, double or combined layer on a scatterer. */
const scatterer: Generator = (count, draw) => {
  const { dim, nodes, points } = boundary(count, draw);
  const wavenumber = wavenumberFor(dim, 2.8, count, draw);
  const wave = (i: number, weight: number): number[] =>
    [Math.cos, Math.sin].map((f) => weight * f(wavenumber * nodes[i].position[0]));
  const layers = draw.oneOf("single", "double", "combined");
  return {
    ...points,
    wavenumber,
    charges: layers === "double" ? undefined : interleaved(2, count, (i) => wave(i, Math.hypot(...nodes[i].normal))),
    dipoles: layers === "single"
      ? undefined
      : interleaved(2 * dim, count, (i) => nodes[i].normal.flatMap((n) => wave(i, n))),
    gradient: draw.chance(0.4),
  };
};

/** Sources that fill a box: in phase, steered into a beam, or at random. */
const array: Generator = (count, draw) => {
  const dim: Dimension = draw.oneOf(2, 3);
  const { sources } = jitteredGrid(dim, count, draw.oneOf(0, 3), draw);
  const wavenumber = wavenumberFor(dim, 1.4, count, draw);
  const phase = draw.oneOf<(i: number) => number>(
    () => 0,
    (i) => wavenumber * sources[dim * i],
    () => 7 * draw.uniform(),
  );
  const charges = interleaved(2, count, (i) => [phase(i)].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]));
  return { dim, sources, wavenumber, charges, gradient: draw.chance(0.4) };
};

const GENERATORS = {
  "Stokes single layer": stokesSingleLayer,
  "Stokes double layer": stokesDoubleLayer,
  "suspension": suspension,
  "swimmers": swimmers,
  "scatterer": scatterer,
  "array of sources": array,
};

export type FieldKind = keyof typeof GENERATORS;

export const FIELD_KINDS = Object.keys(GENERATORS) as FieldKind[];

/** An input of `count` points. The seed also chooses its dimension, its targets and the parts wanted. */
export function fieldInputOf(kind: FieldKind, count: number, seed: number): FieldInput {
  return GENERATORS[kind](count, new Draw(seed));
}
