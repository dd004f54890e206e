import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefusals, noticesOf, read, readFrames } from "../support/read.ts";
import { data, dump } from "./writers.ts";

const PAIR = { dim: 3, coordinates: [1, 2, 3, 4, 5, 6], charges: [0.5, -0.5] };
const CUBE = [[9, 0, 0], [0, 9, 0], [0, 0, 9]];

/** A box from (−1, 2, 1), with the tilts xy = 2, xz = −1 and yz = 1. A dump gives the bounds that enclose it. */
const TILTED = [[4, 0, 0], [2, 8, 0], [-1, 1, 2]];
const TILTED_BOUNDS = { boundaries: "xy xz yz pp pp pp", box: "-2 5 2\n2 11 -1\n1 3 1" };
const GENERAL_BOUNDS = { boundaries: "abc origin pp pp pp", box: "4 0 0 -1\n2 8 0 2\n-1 1 2 1" };

const latticeOf = async (file, request) => (await readFrames(file, request))[0].lattice;

const CHARGED = [[1, 1, 0.5, 1, 2, 3], [2, 2, -0.5, 4, 5, 6]];
const DUMP = dump("id type q x y z", CHARGED);

test("a dump's coordinates may be wrapped, unwrapped or scaled, in a tilted box", async () => {
  const expected = { dim: 3, coordinates: [0.75, 4.75, 2.5], charges: [1] };
  const spellings = [
    ["x y z", expected.coordinates],
    ["xu yu zu", expected.coordinates],
    ["xs ys zs", [0.5, 0.25, 0.75]],
    ["xsu ysu zsu", [0.5, 0.25, 0.75]],
  ];
  for (const bounds of [TILTED_BOUNDS, GENERAL_BOUNDS]) {
    for (const [names, values] of spellings) {
      const file = dump(`${names} q`, [[...values, 1]], bounds);
      assert.deepEqual([await read(file), await latticeOf(file)], [expected, TILTED]);
    }
  }
  const both = dump("x y z xs ys zs c_q[1]", [[0, 0, 0, 0.5, 0.25, 0.75, 1]], TILTED_BOUNDS);
  assert.deepEqual(await read(both, { columns: ["xs", "ys", "zs", "c_q[1]"] }), expected);
});

test("a dump's boundary flags choose the periods", async () => {
  const cases = [["pp pp pp", CUBE], ["pp fs pp", [CUBE[0], CUBE[2]]], ["ff ss mm", undefined], ["", CUBE]];
  for (const [boundaries, lattice] of cases) {
    assert.deepEqual(await latticeOf(dump("id type q x y z", CHARGED, { boundaries })), lattice);
  }
  assert.match(await noticesOf(DUMP.replace(" pp pp pp", "")), /no boundary flags, and is taken to be periodic/);
  assert.deepEqual(await latticeOf(dump("q x y", [[1, 2, 3]])), [[9, 0], [0, 9]]);
  assert.equal(await latticeOf(DUMP, { ignoresLattice: true }), undefined);
});

test("each frame of a dump has its own atoms, columns and box", async () => {
  const file = `ITEM: UNITS\nreal\nITEM: TIME\n0.5\n${dump("x y z q", [[0, 0, 0, 7]], TILTED_BOUNDS)}${DUMP}`;
  const frames = await readFrames(file);
  assert.deepEqual(frames.map(({ charges, lattice }) => [[...charges], lattice]), [[[7], TILTED], [
    PAIR.charges,
    CUBE,
  ]]);
  assert.deepEqual(await read(file, { frame: 2 }), PAIR);
});

test("a dump's charges may go by type or element, and its dipoles are read when asked for", async () => {
  const file = dump("type element x y z mux muy muz", [[1, "Na", 1, 2, 3, 0, 0, 1], [2, "Cl", 4, 5, 6, 1, 0, 0]]);
  await assert.rejects(read(file), /no column named charge or q; give the charges by species with --charges/);
  for (const charges of [{ 1: 0.5, 2: -0.5 }, { Na: 0.5, Cl: -0.5 }]) {
    assert.deepEqual(await read(file, { charges }), PAIR);
    assert.match(await noticesOf(file, { charges }), /--dipole-columns mux,muy,muz$/);
  }
  const dipoles = await read(file, { dipoleColumns: ["mux", "muy", "muz"] });
  assert.deepEqual(dipoles, { ...PAIR, charges: [0, 0], dipoles: [0, 0, 1, 1, 0, 0] });
});

test("a data file's style comes from its comment, or from its columns", async () => {
  const full = CHARGED.map(([id, ...rest]) => [id, 1, ...rest]);
  const withImages = (rows) => rows.map((row) => [...row, 0, -1, 2]);
  const dipole = CHARGED.map((row) => [...row, 0.5, 0, 0]);
  const files = [["charge", CHARGED], ["charge", withImages(CHARGED)], ["full/kk", withImages(full)], [
    "dipole",
    dipole,
  ]];
  for (const [style, rows] of files) {
    for (const hint of [style, ""]) assert.deepEqual(await read(data(hint, rows)), PAIR);
  }
  const hybrid = data("hybrid", CHARGED.map(([id, type, q, ...position]) => [id, type, ...position, q]));
  assert.deepEqual(await read(hybrid, { columns: ["6"] }), PAIR);
});

test("columns that fit two styles are refused, until --atom-style says which", async () => {
  const rows = [[1, 1, 2, 1, 2, 3], [2, 2, 1, 4, 5, 6]];
  await assert.rejects(read(data("", rows)), /could be charge or molecular; state it with --atom-style/);
  assert.deepEqual((await read(data("", rows), { atomStyle: "charge" })).charges, [2, 1]);
  assert.deepEqual(await read(data("", rows), { atomStyle: "molecular", charges: { 2: 0.5, 1: -0.5 } }), PAIR);

  const bonded = data("", rows).replace("2 atoms", "2 atoms\n1 bonds");
  await assert.rejects(read(bonded), /style molecular has no charges; give them by type with --charges/);
});

test("a data file's types may be known by their labels", async () => {
  const rows = [[1, 1, 1, 2, 3], [2, 2, 4, 5, 6]];
  for (const sections of ["Masses\n\n1 23 # Na\n2 35.5 # Cl\n\n", "Atom Type Labels\n\n1 Na\n2 Cl\n\n"]) {
    assert.deepEqual(await read(data("", rows, { sections }), { charges: { Na: 0.5, Cl: -0.5 } }), PAIR);
  }
});

test("a data file's box is periodic, with a note, unless it is all zeros", async () => {
  const latticeWith = (header) => latticeOf(data("charge", CHARGED, { header }));
  assert.deepEqual(await latticeWith("-1 3 xlo xhi\n2 10 ylo yhi\n1 3 zlo zhi\n2 -1 1 xy xz yz"), TILTED);
  assert.deepEqual(await latticeWith("4 0 0 avec\n2 8 0 bvec\n-1 1 2 cvec\n-1 2 1 abc origin"), TILTED);
  assert.equal(await latticeWith("0 0 xlo xhi\n0 0 ylo yhi\n0 0 zlo zhi"), undefined);
  assert.match(await noticesOf(data("charge", CHARGED)), /^note: .* taken to be periodic/);
});

test("a damaged dump or data file is refused", async () => {
  await assertRefusals([
    [DUMP.replace("ATOMS\n2", "ATOMS\n3") + DUMP, /line 12: frame 1 should have 3 atoms, but has 2/],
    [DUMP.slice(0, -3), /line 11: expected 6 fields, but found 5/],
    [`${DUMP}ITEM: TIMESTEP\n1\n`, /the file ends before the atoms of frame 2/],
    [DUMP.replace("pp pp pp", "xy xz yz pp pp pp"), /line 6: the box must have three lines of 3 numbers/],
    [DUMP.replace("pp pp pp", "pp pf pp"), /line 5: BOX BOUNDS must be followed by three boundary flags/],
    [DUMP.replace("0 9", "0 9,5"), /line 6, column box: expected a finite number/],
    [DUMP.replace("OF ATOMS", "OF ENTRIES"), /line 3: this LAMMPS dump is not of atoms/],
    [DUMP.replace("ATOMS\n2", "ATOMS\n999999999"), /line 4: there are more points than the limit/],
    [DUMP.replace("x y z", "xs ys zs"), /scaled coordinates in their order/, { columns: ["ys", "xs", "zs", "q"] }],
    [data("charge", CHARGED).replace("2 atoms", "3 atoms"), /the header gives 3 atoms, but the Atoms section has 2/],
    [data("full", CHARGED), /an atom of style full has 7 fields/],
    [data("smd", CHARGED), /the atom style "smd" is not known; state it with --atom-style/],
    [data("charge", CHARGED, { header: "0 9 xlo xhi" }), /the header has no "ylo yhi"; give --lattice/],
    [data("charge", CHARGED).replace("0 9 x", "0 1 009 x"), /"xlo xhi" must follow 2 numbers/],
  ]);
});
