import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { assertRefusals, npy, read, readFrames } from "../support/read.ts";

const EXPECTED = { dim: 3, coordinates: [0.5, 0, 0, 3, 0, 0, 0, -4, 0], charges: [1, -0.5, 2] };
const FLAT = { dim: 2, coordinates: [0.5, 0, 3, 0, 0, -4], charges: [1, -0.5, 2] };
const ROWS = "0.5,0,0,1\n3,0,0,-0.5\n0,-4,0,2\n";
const CSV = `x,y,z,charge\n${ROWS}`;
const NUMBERS = ROWS.trim().split(/[,\n]/).map(Number);
const PQR = `REMARK   1 three atoms, of total charge 2.500 1.0
ATOM      1  N   GLY     1       0.500   0.000   0.000  1.0000 1.8240
ATOM      2  CA  GLY A   1       3.000   0.000   0.000 -0.5000 1.9080
HETATM10003  O   HOH A1002       0.000  -4.000   0.000  2.0000 1.6612 O
TER
END
`;
const ATOMS = "Na 0.5 0 0 1\nCl 3 0 0 -0.5\nMg 0 -4 0 2\n";
const XYZ = `3\nProperties=species:S:1:pos:R:3:initial_charges:R:1 pbc="F F F"\n${ATOMS}`;
const PERIODIC = XYZ.replace('pbc="F F F"', 'Lattice="9 0 0 0 9 0 0 0 9"');

const FORMS = {
  "no header": ROWS,
  "a byte-order mark": `\ufeff${CSV}`,
  "UTF-16": Buffer.from(`\ufeff${CSV}`, "utf16le"),
  "big-endian UTF-16 with no mark": Buffer.from(CSV, "utf16le").swap16(),
  "a legacy code page": Buffer.from(CSV.replace("x,y,z", "x (Å),y (Å),z (Å)"), "latin1"),
  "CRLF": CSV.replaceAll("\n", "\r\n"),
  "CR alone": CSV.replaceAll("\n", "\r"),
  "tabs": CSV.replaceAll(",", "\t"),
  "tabs that align": CSV.replaceAll(",", "\t").replace("3\t", "3\t\t"),
  "spaces, with units": `  X [m]  Y [m]  Z [m]  Mass [kg]\n${ROWS.replaceAll(",", "   ")}`,
  "spaces and decimal commas, with no header": ROWS.replaceAll(",", " ").replaceAll(".", ","),
  "spaces after commas": CSV.replaceAll(",", ", "),
  "semicolons and decimal commas": CSV.replaceAll(",", ";").replaceAll(".", ","),
  "a title and comments": `Run 5 of 10, measured today\n# x and y and z are in metres\n\n${CSV}# the end\n`,
  "a title and a comment about x and y, with no header": `Three charges\n# x and y and z are in metres\n${ROWS}`,
  "a header behind #": `# q x y z\n1 0.5 0 0\n-0.5 3 0 0\n2 0 -4 0\n`,
  "a spaced header behind #, over commas": `# weight x y z\n1,0.5,0,0\n-0.5,3,0,0\n2,0,-4,0\n`,
  "a pandas index": ",x,y,z,q\n0,0.5,0,0,1\n1,3,0,0,-0.5\n2,0,-4,0,2\n",
  "a pandas index, with numbered columns": ",0,1,2,3\n0,0.5,0,0,1\n1,3,0,0,-0.5\n2,0,-4,0,2\n",
  "empty rows": `\n${CSV.replace("\n3", "\n\n,,,\n3")},,,\n\n`,
  "Fortran's exponents": CSV.replace("-0.5", "-5.0D-1").replace("\n3", "\n0.3+001"),
  "other columns, in any case and order, with quotes":
    'Q,name,Z,Y,X\n1,"a, b",0,0,0.5\n-.5,"two\nlines",0,0,3\n+2,5" wide,0,-4,"0"',
  "PQR, with and without chains": PQR,
  "extended XYZ": XYZ,
  "extended XYZ with masses too": `3\nProperties=species:S:1:masses:R:1:pos:R:3:charge:R:1\n${
    ATOMS.replace(/^(\w+)/gm, "$1 23")
  }`,
  "plain XYZ with a charge column": `3\nthree ions\n${ATOMS}`,
  ".npy of float64": npy(NUMBERS, [3, 4]),
  ".npy of float32, in Fortran order": npy(NUMBERS.map((_, k) => NUMBERS[4 * (k % 3) + Math.floor(k / 3)]), [3, 4], {
    type: "<f4",
    fortran: true,
  }),
};

for (const [form, contents] of Object.entries(FORMS)) {
  test(`a file is read the same with ${form}`, async () => assert.deepEqual(await read(contents), EXPECTED));
}

test("the dimension follows from the columns, or from --dim", async () => {
  for (
    const [contents, request] of [["x y q\n0.5 0 1\n3 0 -0.5\n0 -4 2"], ["0.5,0,1\n3,0,-0.5\n0,-4,2"], [CSV, {
      dim: 2,
    }], [PQR, { dim: 2 }]]
  ) {
    assert.deepEqual(await read(contents, request), FLAT);
  }
});

test("--columns chooses by name or by number", async () => {
  const table = "site,load,east,north\nA,1,0.5,0\nB,-0.5,3,0\nC,2,0,-4\n";
  for (const columns of [["East", "north", "load"], ["3", "4", "2"]]) {
    assert.deepEqual(await read(table, { columns }), FLAT);
  }
  assert.deepEqual(await read(npy(NUMBERS, [3, 4]), { columns: ["1", "2", "4"] }), FLAT);
  assert.deepEqual(await read(XYZ, { columns: ["x", "y", "initial_charges"] }), FLAT);
});

test("targets need no charge, and may have one", async () => {
  for (const contents of [CSV, ROWS, PQR, PERIODIC, "x,y,z\n0.5,0,0\n3,0,0\n0,-4,0", "0.5 0 0\n3 0 0\n0 -4 0"]) {
    assert.deepEqual(await read(contents, { role: "targets", expectedDim: 3 }), { ...EXPECTED, charges: [] });
  }
});

test("a frame of an XYZ file can be chosen, and a periodic one taken in free space", async () => {
  assert.deepEqual(await read(XYZ.replaceAll("\n", "\r")), EXPECTED);
  assert.deepEqual(await read(`1\n\nH 0 0 0 1\n${PERIODIC}`, { frame: 2, ignoresLattice: true }), EXPECTED);
});

test("PQR coordinates may run together, or ignore the columns", async () => {
  const crowded =
    "ATOM      1  N   GLY     1    -100.125-200.5001300.250 -0.3000 1.8240\nATOM 2 H MET 1 -7.16686 5.76716 -3.90227 0.33 0.2";
  assert.deepEqual(await read(crowded), {
    dim: 3,
    coordinates: [-100.125, -200.5, 1300.25, -7.16686, 5.76716, -3.90227],
    charges: [-0.3, 0.33],
  });
});

const REFUSALS = [
  ["x,y,z\n1,2,3\n", /line 1: the header has no column named charge or q/],
  ["x,y,z,q,mass\n1,2,3,4,5\n", /line 1: "q" and "mass" could each be the charge column; choose with --columns/],
  ["1,2,3,4,5\n", /line 1: without a header there must be 3 or 4 columns/],
  ["1,2,3,oops\n1,2,3,4\n", /line 1, column charge: .* found "oops"/],
  ["1,?,?,?\n1,2,3,4\n", /line 1: this row has too few numbers/],
  ["a,b,c,d\n1,2,3,4\n", /line 1: this may be a header/],
  ["0,7,8,1\n1,6,5,1\n2,3,3,1\n", /line 1: the first column counts the rows.*--dim 3/],
  ["0,1,2,3\n7,6,5,1\n", /line 1: this may be a row, or pandas's numbers/],
  [`${CSV}1,2,3\n`, /line 5: expected 4 fields, but found 3/],
  [`${CSV}1,2,3,4,5\n`, /line 5: expected 4 fields, but found 5/],
  [`${CSV}\n1,,3,4\n`, /line 6, column y: .* found nothing/],
  [`${CSV}#DIV/0!,2,3,4\n`, /line 5, column x: .* found "#DIV\/0!"/],
  [`${CSV}1,2,1e999,4\n`, /line 5, column z/],
  [`${CSV}0x10,2,3,4\n`, /line 5, column x/],
  [`${CSV}1,"2,3,4\n`, /line 5: a quotation mark is never closed/],
  ['x,y,q\n"1,234",2,3\n', /line 2, column x: .* may mark thousands/],
  ["x;y;z;q\n1,5;2;3;4\n1.234;2;3;4\n", /line 3, column x: .* decimal mark/],
  ["x,y,z,q\n", /line 1: there are no rows/],
  ["", /the file is empty/],
  ["\n", /found no table/],
  ["\x01\x02\x03\0\0\0", /not a text file/],
  ["1".repeat(2e6), /line 1: the line is longer than the limit/, { chunkSize: 65536 }],
  [CSV, /columns give 3 coordinates, but the sum is in 2D/, { role: "targets", expectedDim: 2 }],
  [ROWS, /asks for column 9/, { columns: ["1", "2", "9"] }],
  [ROWS, /found no header with the columns a, b, c/, { columns: ["a", "b", "c"] }],
  [PQR.replace(" 1.9080", ""), /line 3: an atom must end in/],
  [PQR.replace("3.000", "*****"), /line 3, column x/],
  [PQR.replace("ATOM      2", "> ATOM    2"), /line 3: this looks like an atom/],

  ["END\n", /no ATOM or HETATM/, { extension: ".pqr" }],
  [XYZ.replace("F F F", "T T T"), /line 2: pbc says that the frame is periodic, but it has no Lattice; give --lattice/],
  [XYZ.replace("F F F", "T T"), /line 2: pbc must be three of T and F, but is "T T"/],
  [PERIODIC.replace("9 0 0 0 9 0 0 0 9", "9 9 9"), /line 2: Lattice must have nine numbers, but has 3/],
  [PERIODIC.replace("9 0 0", "9,5 0 0"), /line 2, column Lattice: expected a finite number, but found "9,5"/],
  [PERIODIC.replace('0 0 9"', '1 0 9"'), /line 2: the period \(1, 0, 9\) leaves the plane/, { dim: 2 }],
  [PERIODIC, /line 2: the frame is periodic, but the chosen coordinates are not its pos/, { columns: ["2", "5", "3"] }],
  [
    XYZ + "1\nProperties=species:S:1:pos:R:2:q:R:1\nH 0 0 1\n",
    /line 8: frame 2 is in 2D, but those before it are in 3D/,
  ],
  [XYZ + XYZ, /line 6: a second frame begins, and targets must be a single one/, { role: "targets" }],
  [XYZ, /--frame is 2, but the file has 1/, { frame: 2 }],
  [XYZ.replace("3", "4").trim(), /should have 4 atoms/],
  [XYZ.replace("3", "2"), /line 5: expected a frame's number of atoms/],
  [XYZ.replace("3", "999999999"), /line 1: there are more points than the limit/],
  [XYZ.replace("initial_charges", "spin"), /line 2: the header has no column named charge/],
  [npy(NUMBERS, [12]), /a row for each point, but its shape is \(12\)/],
  [npy(NUMBERS, [4, 4]), /needs 16 numbers, but there are 12/],
  [npy(NUMBERS, [3, 4], { type: "<c8" }), /its type is '<c8'; save its .real part/],
  [npy(NUMBERS.with(5, NaN), [3, 4]), /row 1, column y: .* NaN/],
];

test("a broken or ambiguous file is refused with its line, column and cause", async () => {
  await assertRefusals(REFUSALS);
});

test("each XYZ frame has its own atoms, columns and period vectors", async () => {
  const withCell = (comment) => XYZ.replace('pbc="F F F"', comment);
  const cell = [[9, 0, 0], [1, 8, 0], [0, 0, 7]];
  const flat = `Lattice="${cell.flat().join(" ")}"`;
  const spellings = [
    [flat, cell],
    [`${flat} pbc="T F T"`, [cell[0], cell[2]]],
    [`pbc=[False, True, False] lattice=${JSON.stringify(cell)}`, [cell[1]]],
    [`Lattice={${cell.flat().join(" ")}} pbc=T`, cell],
    [`${flat} pbc="F F F"`, undefined],
    [`${flat} energy=-1.5 pbc='1 1 0'`, cell.slice(0, 2)],
  ];
  const frames = await readFrames(
    spellings.map(([comment]) => withCell(comment)).join("") + "0\n\n1\nplain\nH 4 5 6 7\n",
  );
  assert.deepEqual(frames.map(({ lattice }) => lattice), [
    ...spellings.map(([, periods]) => periods),
    undefined,
    undefined,
  ]);
  assert.deepEqual(frames.slice(-3).map(({ coordinates, charges }) => [[...coordinates], [...charges]]), [
    [EXPECTED.coordinates, EXPECTED.charges],
    [[], []],
    [[4, 5, 6], [7]],
  ]);

  const latticeWith = async (request) => (await readFrames(withCell(flat), request))[0].lattice;
  assert.deepEqual(await latticeWith({ dim: 2 }), [[9, 0], [1, 8]]);
  assert.deepEqual(await latticeWith({ columns: ["z", "x", "y", "initial_charges"] }), [[0, 9, 0], [0, 1, 8], [
    7,
    0,
    0,
  ]]);
  assert.equal(await latticeWith({ ignoresLattice: true }), undefined);
});
