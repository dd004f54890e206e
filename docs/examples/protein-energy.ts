/** The Coulomb energy of a protein: deno run --allow-read docs/examples/protein-energy.ts FILE.pqr */
import { readFileSync } from "node:fs";
import process from "node:process";
import { dmkSum, laplace } from "../../mod.ts";

const KILOJOULES_PER_MOLE = 1389.35457644; // in one e²/Å

// An atom's line ends in x, y, z, charge and radius. `dmk sum` reads untidier files than this does.
const atoms = readFileSync(process.argv[2], "utf8").split("\n").filter((line) => /^(ATOM|HETATM)/.test(line))
  .map((line) => line.trim().split(/\s+/).slice(-5).map(Number));
const sources = atoms.flatMap((atom) => atom.slice(0, 3));
const charges = atoms.map((atom) => atom[3]);

const { potential } = dmkSum({ kernel: laplace({ dim: 3 }), sources, charges, eps: 1e-9 });
const energy = potential.reduce((sum, u, i) => sum + charges[i] * u, 0) / 2;
console.log(`energy: ${(energy * KILOJOULES_PER_MOLE).toFixed(4)} kJ/mol`);
