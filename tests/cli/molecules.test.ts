import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefusals, noticesOf, read, readFile, readFrames } from "../support/read.ts";
import { atomRecord, WRITERS } from "./writers.ts";

const PAIR = { dim: 3, coordinates: [0.5, 0, 0, 0, 2, 0], charges: [0.25, -0.75] };
const ROWS = [["0.500", "0.000", "0.000", "0.250"], ["0.000", "2.000", "0.000", "-0.750"]];

/** Two records, with these texts after their coordinates. */
const records = (first, second) =>
  `${atomRecord(" CA", [0.5, 0, 0])}${first}\n${atomRecord("CA", [0, 2, 0], 2)}${second}\n`;

const PDB = records("  1.00 12.50           C", "  0.50112.25      SEG1CA2+");

test("a PDB file is refused as sources whatever it is called, and each remedy works", async () => {
  const withoutFactors = records("  1.00  0.00", "  1.00  0.00");
  for (const file of [PDB, withoutFactors, records("", "")]) {
    for (const extension of ["", ".pdb", ".pqr"]) {
      await assert.rejects(
        read(file, { extension }),
        /this is a PDB file, which has no charges; add them with pdb2pqr/,
      );
    }
    assert.deepEqual(await read(file, { role: "targets" }), { ...PAIR, charges: [] });
  }
  await assert.rejects(read(PDB.replace("112.25      SEG1CA2+", " 30.00").replace(/ +/g, " ")), /this is a PDB file/);
  assert.deepEqual(await read(PDB, { charges: { C: 0.25, Ca: -0.75 } }), PAIR);
  assert.deepEqual((await read(PDB, { columns: ["occupancy"] })).charges, [1, 0.5]);
});

test("PQR records are read whatever the file is called, even in the columns of PDB", async () => {
  const files = [records("  0.2500 1.5000", " -0.7500 1.5000"), records("  0.25  1.50", " -0.75  1.50")];
  for (const file of [...files, records("  0.25  2", " -0.75  2")]) {
    assert.deepEqual(await read(file, { extension: ".pdb" }), PAIR);
  }
  assert.deepEqual((await read(records("  1.00  1.50", "  1.00  1.50"), { extension: ".pqr" })).charges, [1, 1]);
});

test("a PQR record needs no residue number", async () => {
  assert.deepEqual(await read("ATOM 1 C UNK 0.5 0.0 0.0 0.25 1.7\nATOM 2 O UNK 0.0 2.0 0.0 -0.75 1.5\n"), PAIR);
});

test("a negative radius is refused, and either field can then be chosen", async () => {
  const swapped = records("  1.7000  0.2500", "  1.5000 -0.7500");
  await assert.rejects(read(swapped), /line 2: the radius is -0.7500, so it may be swapped.*--columns radius/);
  assert.deepEqual(await read(swapped, { columns: ["radius"] }), PAIR);
  assert.deepEqual((await read(swapped, { columns: ["charge"] })).charges, [1.7, 1.5]);
});

test("PDBQT and mol2 are told by their contents, and their models and molecules are frames", async () => {
  const pdbqt = WRITERS.pdbqt(ROWS);
  const files = [
    ["PDBQT", `MODEL 1\n${WRITERS.pdbqt([ROWS[1]])}ENDMDL\nMODEL 2\n${pdbqt}ENDMDL\n`],
    ["PDBQT", `MODEL 1\n${WRITERS.pdbqt([ROWS[1]])}MODEL 2\n${pdbqt}`.replace(/ +/g, " ")],
    ["mol2", WRITERS.mol2([ROWS[1]]) + WRITERS.mol2(ROWS).replace("ligand", "")],
  ];
  for (const [format, file] of files) {
    assert.equal((await readFile(file)).format, format);
    assert.deepEqual((await readFrames(file)).map(({ charges }) => [...charges]), [[-0.75], PAIR.charges]);
    assert.deepEqual(await read(file, { frame: 2 }), PAIR);
  }
});

test("mol2 without charges is refused, and takes them by name, type or element", async () => {
  const zeros = WRITERS.mol2(ROWS.map((row) => row.with(3, "0.0000")));
  const short = WRITERS.mol2(ROWS).replace(/ 1 LIG1 .*/g, "");
  for (const file of [zeros.replace("USER", "NO"), short]) {
    await assert.rejects(read(file), /this mol2 file has no charges; .*--charges/);
    assert.deepEqual(await read(file, { charges: { C1: 0.25, C: -0.75 } }), PAIR);
    assert.deepEqual(await read(file, { charges: { "C.ar": 0.25, "C2": -0.75 } }), PAIR);
  }
  assert.equal(await noticesOf(zeros), "warning: every charge is zero");
});

test("a cell that is not used, and atoms after END, are told of", async () => {
  const pqr = records("  0.2500 1.5000", " -0.7500 1.5000");
  const cryst1 = "CRYST1   10.000   11.000   12.500  90.00  90.00 120.00 P 1\n";
  assert.match(await noticesOf(cryst1 + pqr), /CRYST1 is not used; .* --cell 10,11,12.5,90,90,120$/);
  assert.equal(await noticesOf(cryst1 + pqr, { ignoresLattice: true }), "");
  assert.match(await noticesOf(`${WRITERS.mol2(ROWS)}@<TRIPOS>CRYSIN\n5 6 7 90 90 90 1 1\n`), /--cell 5,6,7,90,90,90$/);
  assert.match(await noticesOf(`${pqr}END\n${pqr}`), /^warning: line 4: atoms after END/);
});

test("a damaged molecule is refused", async () => {
  await assertRefusals([
    [WRITERS.mol2(ROWS).replace("2 1\n", "3 1\n"), /line 2: the molecule should have 3 atoms, but has 2/],
    [WRITERS.mol2(ROWS).replace("LIG1", "LIG 1"), /line 9: an atom must have the fields/],
    [WRITERS.pdbqt(ROWS).replace("-0.750 A", ""), /line 4: a PDBQT atom must end in/],
  ]);
});

const UNSUPPORTED = {
  "a GROMACS GRO file": "salt\n 2\n    1NA      NA    1   0.100   0.200   0.300\n" +
    "    2CL      CL    2   0.400   0.200   0.300\n   1.0   1.0   1.0\n",
  "a CIF file": "data_salt\n_cell_length_a 4\nloop_\n_atom_site_label\n_atom_site_fract_x\nNa 0.0 0.0 0.0\n",
  "an mmCIF file": "data_1ABC\nloop_\n_atom_site.group_PDB\nATOM 1 N GLY 1 0.5 0.5 0.5 1.0 9.5\n",
  "a VASP POSCAR file": "salt\n1.0\n4 0 0\n0 4 0\n0 0 4\nNa Cl\n1 1\nDirect\n0 0 0\n0.5 0.5 0.5\n",
  "an XSF file": "ATOMS\n11 0.0 0.0 0.5\n17 2.0 0.0 0.5\n",
  "a Gaussian cube file":
    "title\nloops\n1 0.0 0.0 0.0\n1 1.0 0.0 0.0\n1 0.0 1.0 0.0\n1 0.0 0.0 1.0\n8 0.0 0.0 0.0 0.0\n",
  "a DFTB+ gen file": "1 C\nNa\n1 1 0.0 0.0 0.5\n",
  "an MDL molfile or SDF file": "name\n\n\n  1  0  0  0  0  0  0  0  0  0999 V2000\n 0.0 0.0 0.0 C 0 0\n",
  "a bzip2 file": "BZh91AY&SY....",
};

test("a format that is not read is refused by name, with a remedy, even if columns are chosen", async () => {
  for (const [name, contents] of Object.entries(UNSUPPORTED)) {
    for (const request of [{}, { role: "targets" }, { columns: ["1", "2", "3"] }]) {
      await assert.rejects(
        read(contents, request),
        ({ message }) => message.startsWith(`this is ${name}, which is not read; `),
        name,
      );
    }
  }
  await assert.rejects(read("%BLOCK\ncell\n4 0 0\n0 4 0\nNa 0 0 0\n"), /If this is not a table, it is in no format/);
});
