/** Formats that are recognised only to be refused by name, so that none of them is taken for a table. */
import { InputError } from "../bytes/input-error.ts";
import { startsWith } from "../bytes/signature.ts";
import { looksLikeCube } from "../grid/cube.ts";
import { looksLikeDx } from "../grid/dx.ts";
import { isNumeric } from "./numbers.ts";
import { wordsOf } from "./points.ts";

/** How to convert a file that ASE knows by this name. */
function byAse(format: string): string {
  return `convert it with "ase convert -i ${format} FILE out.extxyz", and give charges by species with --charges`;
}

const unpackWith = (command: string): string => `unpack it first, as in "${command} FILE | dmk sum -"`;

/** The name, the first bytes, and the remedy. */
const BINARY_FORMATS = [
  ["a bzip2 file", "BZh91AY&SY", unpackWith("bzcat")],
  ["an xz file", "\xfd7zXZ\0", unpackWith("xzcat")],
  ["a Zstandard file", "\x28\xb5\x2f\xfd", unpackWith("zstdcat")],
  ["a file that is gzipped twice", "\x1f\x8b", unpackWith("gzip -dc")],
  ["an ASE trajectory", "- of UlmASE-Trajectory", byAse("traj")],
  ["an HDF5 file", "\x89HDF\r\n", "save its arrays with numpy.savez"],
  ["an Excel workbook", "\xd0\xcf\x11\xe0", "save the sheet as CSV"],
];

/** Whether a line is just so many numbers. */
function isNumbers(text: string | undefined, ...counts: number[]): boolean {
  const words = wordsOf((text ?? "").split(/[!#]/)[0]);
  return counts.includes(words.length) && words.every(isNumeric);
}

type Grammar = (head: readonly string[]) => boolean;

/** A grammar in which each of the patterns matches some line. */
function hasLines(...patterns: RegExp[]): Grammar {
  return (head) => patterns.every((pattern) => head.some((text) => pattern.test(text)));
}

/** A title, a count, and atoms with ten columns for the residue, ten for the name and number, and x, y and z. */
const isGro: Grammar = ([, count = "", atom = ""]) =>
  /^\s*\d+\s*$/.test(count) && /^[ \d]{4}\d *[a-z\d][^.,;]{8,13}\d(\s*-?\d+\.\d+){3}/i.test(atom) &&
  /[a-z]/i.test(atom.slice(5, 15));

/** A title, a scale, three cell vectors, perhaps the species, their counts, and the kind of coordinates. */
const isPoscar: Grammar = (head) =>
  isNumbers(head[1], 1, 3) && head.slice(2, 5).every((text) => isNumbers(text, 3)) &&
  [5, 6].some((at) => /^[\s\d]+$/.test(head[at] ?? "") && /^\s*[scdk]/i.test(head[at + 1] ?? ""));

/** The name, the grammar, and the remedy. */
const TEXT_FORMATS: [string, Grammar, string][] = [
  ["an mmCIF file", hasLines(/^data_/i, /^_atom_site\.\w/i), "pdb2pqr makes a PQR file of it, with charges"],
  ["a CIF file", hasLines(/^\s*data_/i, /^\s*_(cell|atom_site)_/i), byAse("cif")],
  ["a GROMACS GRO file", isGro, byAse("gromacs")],
  ["a VASP POSCAR file", isPoscar, byAse("vasp")],
  ["a Gaussian cube file", looksLikeCube, `"dmk volume" takes its density; for its atoms, ${byAse("cube")}`],
  ["an OpenDX file", looksLikeDx, '"dmk volume" takes its density'],
  ["an XSF file", hasLines(/^\s*(ATOMS|PRIMCOORD)(\s+\d+)?\s*$/, /^\s*\w+(\s+-?\d*\.\d+\S*){3}/), byAse("xsf")],
  ["a Turbomole coord file", hasLines(/^\$coord\b/), byAse("turbomole")],
  ["an FHI-aims geometry", hasLines(/^\s*atom(_frac)?(\s+-?\d*\.\d+){3}\s+[A-Z]/), byAse("aims")],
  ["a Quantum ESPRESSO input", hasLines(/^\s*&system/i, /^\s*ATOMIC_SPECIES/), byAse("espresso-in")],
  ["an AtomEye CFG file", hasLines(/^Number of particles\s*=/, /^H0\(1,1\)/), byAse("cfg")],
  ["a DFTB+ gen file", ([count = "", , atom]) => /^\s*\d+\s+[CSF]\s*$/.test(count) && isNumbers(atom, 5), byAse("gen")],
  [
    "an MDL molfile or SDF file",
    (head) => /V[23]000\s*$/.test(head[3] ?? ""),
    'convert it with "obabel FILE -O out.mol2"',
  ],
];

function refusal(name: string, remedy: string): InputError {
  return new InputError(`this is ${name}, which is not read; ${remedy}`);
}

export function refuseUnsupportedBinary(head: Uint8Array): void {
  for (const [name, signature, remedy] of BINARY_FORMATS) {
    if (startsWith(head, signature)) throw refusal(name, remedy);
  }
}

export function refuseUnsupportedText(head: readonly string[]): void {
  for (const [name, matches, remedy] of TEXT_FORMATS) {
    if (matches(head)) throw refusal(name, remedy);
  }
}
