/** `dmk stokes`: the flow of the forces, stresslets and torques in a file. */
import { directStokesSum, stokesSum } from "../mod.ts";
import { type FieldFlags, runFieldCommand } from "./field-command.ts";
import type { QuantityRequest } from "./read/points.ts";

/** Each vector, with the letter that its columns' names start with. */
const LETTERS = { force: "f", stresslet: "q", normal: "n", torque: "t" };

type StokesFlags =
  & FieldFlags
  & { pressure?: boolean; radius?: number }
  & {
    [Name in keyof typeof LETTERS as `${Name}Columns`]?: string[];
  };

function quantitiesFrom(flags: StokesFlags): QuantityRequest[] {
  return Object.entries(LETTERS).map(([name, letter]) => ({
    name: `${name}s`,
    flag: `--${name}-columns`,
    columns: flags[`${name as keyof typeof LETTERS}Columns`],
    usualNames: (axes) => [letter, `${letter}_`, `${name}_`].map((start) => axes.map((axis) => start + axis)),
    vectorNames: [`${name}s`, name],
  }));
}

export function stokes(path: string, flags: StokesFlags): Promise<void> {
  const { pressure, radius } = flags;
  return runFieldCommand(path, flags, {
    methods: { dmk: stokesSum, direct: directStokesSum },
    kernel: { kernel: "stokes", ...radius !== undefined && { radius } },
    quantities: quantitiesFrom(flags),
    optionsFor({ dim, lattice, quantities }, common) {
      // A mesh often has normals that no stresslet uses.
      const { normals, ...strengths } = quantities!;
      return { ...common, dim, lattice, pressure, radius, ...strengths, normals: strengths.stresslets && normals };
    },
    columnNames: (axes) => ({
      velocity: axes.map((a) => `velocity_${a}`),
      pressure: ["pressure"],
      gradient: axes.flatMap((a) => axes.map((b) => `gradient_${a}${b}`)),
    }),
  });
}
