import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefusals, noticesOf, read, readFile, readFrames } from "../support/read.ts";

const PAIR = { dim: 3, coordinates: [0, 0, 0.5, 1, 2, 3], charges: [2, -2] };
const PROPERTIES = "Properties=species:S:1:pos:R:3:charge:R:1";
const CELL = [[4, 0, 0], [1, 5, 0], [0, 0, 6]];
const LATTICE = `"${CELL.flat().join(" ")}"`;

const frame = (comment) => `2\n${comment}\nMg 0 0 0.5 2\nO 1 2 3 -2\n`;

test("a comment line is parsed as pairs, so that no text inside a value passes for a key", async () => {
  const comments = [
    [`note="first with pbc=F only" Lattice=${LATTICE}`, CELL],
    [String.raw`note="a \" pbc=F \" b" Lattice=${LATTICE} path="C:\\"`, CELL],
    [`note='with pbc=F' Lattice=${LATTICE}`, CELL],
    [`tags=["a]", "b pbc=F"] Lattice=${LATTICE}`, CELL],
    [`note="was Lattice=1"`, undefined],
    [`old_Lattice=${LATTICE}`, undefined],
    [`"Lattice"=${LATTICE} "pbc" = "T T F"`, CELL.slice(0, 2)],
    [`Lattice = [[4, 0, 0], [1, 5, 0], [0, 0, 6]] pbc=[T, F, F]`, [CELL[0]]],
    [`Lattice=${LATTICE}, pbc="F T F"`, [CELL[1]]],
    [`Lattice=${LATTICE} pbc=T T F relaxed`, CELL.slice(0, 2)],
    [`it's Bob's name= Lattice=${LATTICE}`, CELL],
  ];
  for (const [comment, lattice] of comments) {
    const [found] = await readFrames(frame(`${comment} ${PROPERTIES}`));
    assert.deepEqual(found.lattice, lattice, comment);
  }
  assert.deepEqual(await read(frame('a plain comment, with one " and no pbc')), PAIR);
});

test("a cell of zeros is a molecule's, with a note", async () => {
  for (const pbc of ["", 'pbc="T T T"']) {
    const file = frame(`Lattice="0 0 0 0 0 0 0 0 0" ${pbc}`);
    assert.equal((await readFrames(file))[0].lattice, undefined);
    assert.match(await noticesOf(file), /^note: line 2: a cell vector that is zero/);
  }
  assert.deepEqual((await readFrames(frame('Lattice="4 0 0 1 5 0 0 0 0"')))[0].lattice, CELL.slice(0, 2));
});

test("an atomic number is a species, and never a coordinate", async () => {
  const bare = "2\noxide\n12 0 0 0.5\n8 1 2 3\n";
  await assert.rejects(read(bare), /line 3: this XYZ file has .* no charges; .*--charges/);
  assert.deepEqual(await read(bare, { role: "targets", expectedDim: 3 }), { ...PAIR, charges: [] });
  assert.deepEqual(await read(bare, { charges: { Mg: 2, 8: -2 } }), PAIR);
  assert.deepEqual(await read("2\n\n12 0 0 0.5 2\n8 1 2 3 -2\n"), PAIR);

  const named = "2\nProperties=Z:I:1:pos:R:3:charge:R:1\n12 0 0 0.5 2\n8 1 2 3 -2\n";
  for (const request of [{}, { columns: ["x", "y", "z", "charge"] }, { charges: { Mg: 2, O: -2 } }]) {
    assert.deepEqual(await read(named, request), PAIR);
  }
});

test("a table below a count is still a table", async () => {
  for (
    const table of [
      "2\n0 0 0.5 2\n1 2 3 -2\n",
      "2\nrun 7\n\n0 0 0.5 2\n1 2 3 -2\n",
      "2\nx y z q\n0 0 0.5 2\n1 2 3 -2\n",
    ]
  ) {
    assert.deepEqual([await read(table), (await readFile(table)).format], [PAIR, "table"]);
  }
  assert.deepEqual(await read("2\nname q x y z\nMg 2 0 0 0.5\nO -2 1 2 3\n"), PAIR);
});

test("two properties that could be the charge are named, and either can be chosen", async () => {
  const file = "1\nProperties=species:S:1:pos:R:3:initial_charges:R:1:charge:R:1\nH 1 2 3 1 0.4\n";
  await assert.rejects(read(file), /"initial_charges" and "charge" could each be .* as in x,y,z,initial_charges/);
  const choices = [[["x", "y", "z", "initial_charges"], 1], [["pos", "charge"], 0.4], [["charge"], 0.4]];
  for (const [columns, charge] of choices) {
    assert.deepEqual(await read(file, { columns }), { dim: 3, coordinates: [1, 2, 3], charges: [charge] });
  }
});

test("dipoles come from a property or from numbered columns, with or without charges", async () => {
  const atom = { dim: 3, coordinates: [1, 2, 3], dipoles: [4, 5, 6] };
  const extended = "1\nProperties=species:S:1:mu:R:3:pos:R:3\nH 4 5 6 1 2 3\n";
  assert.deepEqual(await read(extended, { dipoleColumns: ["mu"] }), { ...atom, charges: [0] });
  assert.deepEqual(await read("1\n\nH 1 2 3 4 5 6\n", { dipoleColumns: ["5", "6", "7"] }), { ...atom, charges: [0] });
  assert.deepEqual(await read("1\n\nH 1 2 3 9 4 5 6\n", { dipoleColumns: ["6", "7", "8"] }), { ...atom, charges: [9] });
});

test("a stray quotation mark that hides no key is let pass", async () => {
  const line = `Lattice=${LATTICE} ${PROPERTIES}`;
  assert.deepEqual(await read(frame(`${line} a 5" disk`)), await read(frame(line)));
});

test("a comment line that could be misread is refused", async () => {
  await assertRefusals([
    [frame(`Lattice="4 0 0 1 5 0 0 0 6 ${PROPERTIES}`), /line 2: a quotation mark is never closed/],
    [frame(`Lattice=${LATTICE} pbc="T T T" pbc="F F F"`), /line 2: the key pbc is given twice/],
    [frame(`Lattice=${LATTICE} pbc="yes yes yes"`), /line 2: pbc must be three of T and F/],
    [frame('Lattice="4 0 0 8 0 0 0 0 6"'), /line 2: the lattice is degenerate.*--free-space/],
    [frame('Lattice="4 0 0 0 5 0 0 0 0" pbc="T T T"'), /line 2: the lattice is degenerate/],
    [`${frame("")}VEC1 4 0 0\n`, /line 5: a cell in VEC lines is not read/],
    [frame(PROPERTIES), /line 4: --charges gives no charge for O$/, { charges: { Mg: 2 } }],
  ]);
});
