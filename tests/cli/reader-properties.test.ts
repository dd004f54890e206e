import fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { FORMATS } from "../../cli/formats.ts";
import { InputError } from "../../cli/bytes/input-error.ts";
import { forEachLine } from "../../cli/bytes/lines.ts";
import { forAllAsync, property } from "../support/properties.ts";
import { npy, npz, read } from "../support/read.ts";
import { WRITERS } from "./writers.ts";

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
const rowsOf = (number, width) =>
  fc.array(fc.array(number, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 20 });
const tables = fc.constantFrom(3, 4).chain((width) => rowsOf(finite, width));
const pointsOf = (rows) => ({
  dim: rows[0].length - 1,
  coordinates: rows.flatMap((row) => row.slice(0, -1)),
  charges: rows.map((row) => row.at(-1)),
});
const namesFor = (rows) => [..."xyz".slice(0, rows[0].length - 1), "charge"];
const digits = (x) => Object.is(x, -0) ? "-0" : String(x);

property("whatever the command writes is read back, to the last bit", async () => {
  await forAllAsync(200, { rows: tables }, async ({ rows }) => {
    const values = Float64Array.from(rows.flat());
    const columns = namesFor(rows).map((name, offset) => ({ name, values, stride: rows[0].length, offset }));
    const written = (format) =>
      Buffer.concat(
        [...FORMATS[format]({ rows: rows.length, columns, summary: { eps: 1 } })].map((chunk) => Buffer.from(chunk)),
      );
    for (const format of ["csv", "npy"]) assert.deepEqual(await read(written(format)), pointsOf(rows));
    assert.deepEqual(JSON.parse(written("json")).charge, pointsOf(rows).charges);
  });
});

property("a table is read back in any dialect, encoding and order of columns", async () => {
  const dialects = fc.constantFrom([",", "."], [";", ","], [";", "."], ["\t", ","], ["|", "."], ["  ", "."], [
    " ",
    ",",
  ]);
  const cases = {
    rows: tables,
    dialect: dialects,
    turn: fc.nat(3),
    ending: fc.constantFrom("\n", "\r\n", "\r"),
    preamble: fc.constantFrom("", "# ", "A title\n", "# a comment\n\n"),
    encoding: fc.constantFrom("utf8", "utf16le"),
    mark: fc.constantFrom("", "\ufeff"),
  };
  await forAllAsync(
    400,
    cases,
    async ({ rows, dialect: [delimiter, point], turn, ending, preamble, encoding, mark }) => {
      const lines = [namesFor(rows), ...rows.map((row) => row.map((x) => digits(x).replace(".", point)))];
      const text = preamble +
        lines.map((fields) => [...fields.slice(turn), ...fields.slice(0, turn)].join(delimiter)).join("\n");
      assert.deepEqual(await read(Buffer.from(mark + text.replaceAll("\n", ending), encoding)), pointsOf(rows));
    },
  );
});

property("PQR in fixed columns, and extended XYZ, are read back", async () => {
  const thousandths = fc.integer({ min: -999_999, max: 9_999_999 }).map((n) => n / 1000);
  await forAllAsync(
    200,
    { rows: rowsOf(thousandths, 4), chain: fc.constantFrom(" ", "B") },
    async ({ rows, chain }) => {
      const atom = ([x, y, z, q], i) =>
        `ATOM  ${String(i).padStart(5)}  CA  ALA ${chain}  12    ${
          [x, y, z].map((v) => v.toFixed(3).padStart(8)).join("")
        } ${q.toFixed(4)} 1.5000`;
      assert.deepEqual(await read(rows.map(atom).join("\n")), pointsOf(rows));
      const frame = [
        rows.length,
        "Properties=species:S:1:pos:R:3:charge:R:1",
        ...rows.map((row) => `C ${row.join(" ")}`),
      ];
      assert.deepEqual(await read(frame.join("\n")), pointsOf(rows));
    },
  );
});

/** Ways to spell a number that keep its value. */
const SPELLINGS = [
  digits,
  (x) => x.toExponential().toUpperCase(),
  (x) => x.toExponential().replace("e", "D"),
  (x) => x > 0 ? `+${x}` : digits(x).replace(/^-/, "−"),
  (x) => digits(x).replace(/^(-?)0\./, "$1.").replace(/^(-?\d+)$/, "$1."),
];

const nonzero = finite.filter((x) => x !== 0);

property("each format of atoms is read back in any spelling, encoding and line ending, gzipped or not", async () => {
  const cases = {
    rows: rowsOf(nonzero, 4),
    format: fc.constantFrom("xyz", "dump", "data", "mol2"),
    spell: fc.constantFrom(...SPELLINGS),
    space: fc.constantFrom(" ", "\t", "   "),
    ending: fc.constantFrom("\n", "\r\n", "\r", " \n"),
    encoding: fc.constantFrom("utf8", "utf16le"),
    mark: fc.constantFrom("", "\ufeff"),
    pack: fc.constantFrom((bytes) => bytes, gzipSync),
    chunkSize: fc.constantFrom(Infinity, 7),
  };
  await forAllAsync(400, cases, async ({ rows, format, spell, space, ending, encoding, mark, pack, chunkSize }) => {
    const text = WRITERS[format](rows.map((row) => row.map(spell))).replaceAll(" ", space).replaceAll("\n", ending);
    assert.deepEqual(await read(pack(Buffer.from(mark + text, encoding)), { chunkSize }), pointsOf(rows));
  });
});

property("a number with a comma or a gap in it is refused in each format of atoms", async () => {
  const cases = {
    format: fc.constantFrom(...Object.keys(WRITERS)),
    column: fc.nat(3),
    spelling: fc.constantFrom("1,250", "1,250.500", "1.250,500", "1 250.500", "1'250.500", "(1.250)", "1.250-", "nan"),
  };
  await forAllAsync(300, cases, async ({ format, column, spelling }) => {
    const row = ["0.500", "1.500", "2.500", "-0.750"];
    await assert.rejects(read(WRITERS[format]([row, row.with(column, spelling)])), InputError);
  });
});

property("PDBQT is read back, with its coordinates run together or not", async () => {
  const thousandths = fc.integer({ min: -999_999, max: 9_999_999 }).map((n) => n / 1000);
  await forAllAsync(200, { rows: rowsOf(thousandths, 4) }, async ({ rows }) => {
    assert.deepEqual(await read(WRITERS.pdbqt(rows.map((row) => row.map((x) => x.toFixed(3))))), pointsOf(rows));
  });
});

property("records and archives of arrays are read back, in either byte order", async () => {
  const cases = { rows: tables, type: fc.constantFrom("<f8", ">f8"), compressed: fc.boolean() };
  await forAllAsync(100, cases, async ({ rows, type, compressed }) => {
    const expected = pointsOf(rows);
    const records = npy(rows.flat(), [rows.length], { type: namesFor(rows).map((name) => [name, type]) });
    const positions = npy(expected.coordinates, [rows.length, expected.dim], { type });
    const archive = npz({ charges: npy(expected.charges, [rows.length], { type }), positions }, { compressed });
    for (const bytes of [records, archive, gzipSync(archive)]) assert.deepEqual(await read(bytes), expected);
  });
});

property("lines come out the same wherever the stream is cut", async () => {
  const cases = {
    lines: fc.array(fc.constantFrom("", "a", "µ–𝜓", "1,2"), { minLength: 1 }),
    ending: fc.constantFrom("\n", "\r\n", "\r"),
    size: fc.integer({ min: 1, max: 7 }),
  };
  await forAllAsync(
    200,
    { ...cases, encoding: fc.constantFrom("utf8", "utf16le") },
    async ({ lines, ending, size, encoding }) => {
      const bytes = Buffer.from(`\ufeff${lines.join(ending)}`, encoding);
      const found = [];
      const chunks = Array.from(
        { length: Math.ceil(bytes.length / size) },
        (_, i) => bytes.subarray(size * i, size * (i + 1)),
      );
      await forEachLine(bytes, chunks, (text, line) => found[line - 1] = text);
      assert.deepEqual(found, lines);
    },
  );
});

property("arbitrary bytes, and damaged files, give finite points or a clear error", async () => {
  const samples = [
    'title\n# x;y;z;q\n1,5;2;"3";4\n5;6;7;8\n',
    ",0,1,2\n0,1.5,2,3\n1,4,5,6\n",
    "x y q\n1 2 3\n4 5 6\n",
    "ATOM 1 N GLY A 1 0.500 1.000-2.000 1.0 1.8\nATOM 2 C GLY 1 3.0 0.0 0.0 -0.5 1.9\n",
    '2\nProperties=species:S:1:pos:R:3:q:R:1 pbc="F F F"\nH 0 0 0 1\nO 1 1 1 -1\n',
    npy([1, 2, 3, 4, 5, 6], [2, 3]),
    npy([1, 2, 3, "Na"], [1], { type: [["pos", "<f4", 2], ["q", ">i2"], ["name", "<U2"]] }),
    npz({ pos: npy([1, 2], [1, 2]), q: npy([3], [1]), cell: npy([4, 4], [2]) }),
    npz({ table: npy([1, 2, 3], [1, 3]) }, { compressed: true }),
    gzipSync("x y q\n1 2 3\n"),
    ...Object.values(WRITERS).map((write) => write([["0.500", "1.000", "2.000", "-1.000"]])),
  ].map((sample) => [...Buffer.from(sample)]);
  const telling = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from(',;\t "\n#.-0:')));
  const damaged = fc.tuple(
    fc.constantFrom(...samples),
    fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.array(telling, { maxLength: 3 })), { maxLength: 4 }),
  )
    .map(([sample, edits]) =>
      edits.reduce((bytes, [at, removed, added]) => bytes.toSpliced(at % bytes.length, removed, ...added), sample)
    );
  const cases = {
    bytes: fc.oneof(fc.uint8Array(), fc.array(telling, { size: "medium" }), damaged, damaged),
    extension: fc.constantFrom("", "", "", "", ".csv", ".pqr", ".extxyz", ".npy"),
    columns: fc.constantFrom(undefined, undefined, undefined, ["1", "2", "3"], ["x", "y", "q"]),
    charges: fc.constantFrom(undefined, undefined, undefined, { C: 1, 1: 1, Na: 1 }),
    frame: fc.constantFrom(undefined, undefined, undefined, 1, 2),
  };
  await forAllAsync(6000, cases, async ({ bytes, ...request }) => {
    const outcome = await read(bytes, request).catch((error) => error);
    if (outcome instanceof Error) {
      return assert.ok(outcome instanceof InputError && outcome.message.length > 10, outcome.stack);
    }
    assert.ok(outcome.charges.length > 0 && outcome.coordinates.length === outcome.dim * outcome.charges.length);
    assert.ok([...outcome.coordinates, ...outcome.charges].every(Number.isFinite));
  });
});
