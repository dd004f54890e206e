/** The units of length that file formats fix. */

/** In ångström, by CODATA 2018. */
const LENGTHS = { angstrom: 1, bohr: 0.529177210903 };

export type LengthUnit = keyof typeof LENGTHS;

/** The unit of a format of points. Tables, arrays and LAMMPS files have none. */
export function unitOfFormat(format: string): LengthUnit | undefined {
  return ["XYZ", "extended XYZ", "PQR", "PDB", "PDBQT", "mol2"].includes(format) ? "angstrom" : undefined;
}

/** What turns lengths in one unit into those in another. A file without a unit is taken to share the other's. */
export function unitRatio(from: LengthUnit | undefined, to: LengthUnit | undefined): number {
  return from && to ? LENGTHS[from] / LENGTHS[to] : 1;
}
