/** `dmk helmholtz`: the waves of the complex charges and dipoles in a file. */
import { directHelmholtzSum, helmholtzSum } from "../mod.ts";
import { type FieldFlags, runFieldCommand } from "./field-command.ts";
import type { QuantityRequest } from "./read/points.ts";

interface HelmholtzFlags extends FieldFlags {
  wavenumber: number;
  chargeColumns?: string[];
}

/** The columns of some complex numbers. */
const complexNames = (names: readonly string[]): string[] => names.flatMap((name) => [`${name}_re`, `${name}_im`]);

function quantitiesFrom({ chargeColumns, dipoleColumns }: HelmholtzFlags): QuantityRequest[] {
  return [{
    name: "charges",
    flag: "--charge-columns",
    columns: chargeColumns,
    usualNames:
      () => [complexNames(["charge"]), complexNames(["q"]), ["re", "im"], ["real", "imag"], ["charge"], ["q"], [
        "charges",
      ]],
    vectorNames: ["charges", "charge", "q"],
  }, {
    name: "dipoles",
    flag: "--dipole-columns",
    columns: dipoleColumns,
    usualNames(axes) {
      const real = axes.map((axis) => `dipole_${axis}`);
      return [complexNames(real), real];
    },
    vectorNames: ["dipoles", "dipole"],
  }];
}

/** So many complex numbers, from themselves or from their real parts alone. */
function asComplex(values: Float64Array | undefined, count: number): Float64Array | undefined {
  if (values?.length !== count) return values;
  return new Float64Array(2 * count).map((_, k) => k % 2 === 0 ? values[k / 2] : 0);
}

export function helmholtz(path: string, flags: HelmholtzFlags): Promise<void> {
  const { wavenumber } = flags;
  return runFieldCommand(path, flags, {
    methods: { dmk: helmholtzSum, direct: directHelmholtzSum },
    kernel: { kernel: "helmholtz", wavenumber },
    quantities: quantitiesFrom(flags),
    hasComplexQuantities: true,
    optionsFor({ dim, lattice, coordinates: { length }, quantities }, common) {
      if (lattice?.length) {
        throw new Error("Helmholtz's sum is for free space, but the file has a cell; --free-space leaves it out");
      }
      const { charges, dipoles } = quantities!;
      return {
        ...common,
        dim,
        wavenumber,
        charges: asComplex(charges, length / dim),
        dipoles: asComplex(dipoles, length),
      };
    },
    columnNames: (axes) => ({
      potential: complexNames(["potential"]),
      gradient: complexNames(axes.map((axis) => `gradient_${axis}`)),
    }),
  });
}
