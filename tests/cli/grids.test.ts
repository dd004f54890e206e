import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { withBytes } from "../../cli/bytes/source.ts";
import { GridAxes } from "../../cli/grid/axes.ts";
import { mapAround } from "../../cli/grid/flags.ts";
import { readNpyGrid } from "../../cli/grid/npy.ts";
import { looksLikeGrid, readTextGrid } from "../../cli/grid/read.ts";
import { cubeText, dxText } from "../../cli/grid/write.ts";
import { assertClose } from "../support/check.ts";
import { npy } from "../support/read.ts";

const from = (contents, use) => withBytes({ open: () => [Buffer.from(contents)] }, use);
const read = (text, dataset) => from(text, (source) => readTextGrid(source, "", dataset));

const VALUES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];
const GRID = { shape: [2, 2, 3], origin: [-1, 0, 1.5], steps: [[0.5, 0, 0], [0, 0.25, 0], [0, 0, 2]] };

function cube(
  { title = "", first = "1 -1.0 0.0 1.5", sign = "", atoms = "8 8.0 0.0 0.1 0.2\n", values = VALUES } = {},
) {
  const axes = `${sign}2 0.5 0 0\n${sign}2 0 0.25 0\n${sign}3 0 0 2.0`;
  return `water\n${title}\n${first}\n${axes}\n${atoms}${values.join(" ")}\n`;
}

function dx({ array = "type double rank 0 items 12 data follows", values = VALUES.join("\n") } = {}) {
  return "# from APBS\nobject 1 class gridpositions counts 2 2 3\norigin -1 0 1.5\n" +
    "delta 0.5 0 0\ndelta 0 2.5e-1 0\ndelta 0 0 2\nobject 2 class gridconnections counts 2 2 3\n" +
    `object 3 class array ${array}\n${values}\nattribute "dep" string "positions"\nobject "a" class field\n`;
}

test("cube and OpenDX files give their grid, unit and values", async () => {
  const doubled = VALUES.flatMap((value) => [-1, value]);
  const orbitals = { first: "-1 -1.0 0.0 1.5", atoms: "8 8.0 0 0 0\n2 5\n6\n", values: doubled };
  const cases = [
    [cube(), "bohr"],
    [cube({ sign: "-" }), "angstrom"],
    [cube({ first: "    0-1.000000 0.0 1.5", atoms: "" }), "bohr"],
    [cube({ values: VALUES.map((value) => `${value}.0D+00\r\n`) }), "bohr"],
    [cube({ first: "1 -1.0 0.0 1.5 2", values: doubled }), "bohr", 2],
    [cube(orbitals), "bohr", 2],
    [dx(), "angstrom"],
    [dx({ array: 'type "float" rank 0 items 12 data follows', values: VALUES.join("\t") }), "angstrom"],
  ];
  for (const [text, unit, dataset] of cases) {
    assert.ok(looksLikeGrid(Buffer.from(text), ""), text);
    const { grid: { atoms: _, ...grid }, values } = await read(text, dataset);
    assert.deepEqual({ grid, values: [...values] }, { grid: { ...GRID, unit }, values: VALUES });
  }
  assert.match((await read(cube(orbitals), 1)).notices[0].text, /orbitals/);
});

test("a table with two titles and numbered rows is no cube file", () => {
  assert.ok(!looksLikeGrid(Buffer.from("probes\nn x y z\n0 1 2 3\n1 2 3 4\n2 3 4 5\n3 4 5 6\n4 5 6 7\n"), ""));
});

test("a broken grid is refused with the cause", async () => {
  const cases = [
    [cube({ values: VALUES.slice(1) }), /2 × 2 × 3 needs 12 values, but there are 11/],
    [cube({ values: [...VALUES, 1] }), /line 8: .* there are more/],
    [cube({ values: [1, "NaN"] }), /line 8, column 2: expected a finite number/],
    [cube({ first: "2 -1.0 0.0 1.5" }), /line 8: expected an atom's/],
    [cube({ first: "1 -1.0 0.0 1.5 4" }), /4 value\(s\); choose one with --dataset/],
    [cube({ title: "OUTER LOOP: Z, MIDDLE LOOP: Y, INNER LOOP: X" }), /ZYX/],
    [cube().replace("\n3 0", "\n-3 0"), /line 6: .*ångström/],
    [cube().replaceAll("\n2 0", "\n99999 0"), /limit/],
    [dx({ array: "type double rank 0 items 2 data follows" }), /2 items, but the grid has 2 × 2 × 3/],
    [dx({ array: "type double rank 1 shape 3 items 12 data follows" }), /one real number/],
    [dx({ array: "type double rank 0 items 12 binary data follows", values: "\0\0" }), /binary/],
    [dx({ values: "1 2 3" }), /there are 3/],
    [dx().replace("delta 0 0 2\n", ""), /a delta for each axis/],
    ["x,y,z,q\n1,2,3,4\n", /not a Gaussian cube, OpenDX or .npy file/],
  ];
  for (const [text, message] of cases) await assert.rejects(read(text), message);
});

test("what is written reads back, in the format's own unit", async () => {
  const values = Float64Array.from(VALUES, (value) => (-1) ** value * Math.exp(-50 * value));
  const grid = { ...GRID, origin: [-1234.5, 1 / 3, 0], unit: "angstrom" };
  for (const [write, ratio] of [[cubeText, 1.8897261246], [dxText, 1]]) {
    const back = await read([...write(grid, values, "title")].join(""));
    assert.deepEqual(back.values, values);
    const numbers = ({ origin, steps }) => [origin, ...steps].flat();
    numbers(back.grid).forEach((x, i) => assertClose(x, ratio * numbers(grid)[i], 1e-10 * Math.abs(x)));
  }
});

test("an array in Fortran's order is the same grid as one in C's", async () => {
  const array = (values, options) =>
    from(npy(values, [2, 3], { type: ">f4", ...options }), (source) => readNpyGrid(source, { spacing: [2] }));
  assert.deepEqual(await array([1, 4, 2, 5, 3, 6], { fortran: true }), await array([1, 2, 3, 4, 5, 6]));
  await assert.rejects(array([1, 2, 3, NaN, 5, 6]), /entry \[1, 0\]/);
});

test("a skewed grid is refused with its angle", () => {
  const steps = [[1, 0, 0], [-0.5, Math.sqrt(0.75), 0], [0, 0, 1]];
  assert.throws(() => new GridAxes({ ...GRID, steps }), /skewed: axes 1 and 2 meet at 120°/);
});

test("a map is centred on the points, and covers them with its margin", () => {
  const points = { dim: 2, coordinates: Float64Array.of(1, 0, 5, 1) };
  const layoutOf = (flags) => {
    const { shape, origin, steps } = mapAround(points, flags);
    return [shape, origin, steps[0][0]];
  };
  assert.deepEqual(layoutOf({}), [[65, 33], [0, -1], 6 / 64]);
  assert.deepEqual(layoutOf({ spacing: [1], margin: 0.25 }), [[6, 3], [0.5, -0.5], 1]);
  assert.deepEqual(layoutOf({ shape: [4] }), [[4, 4], [0, -2.5], 2]);
  assert.deepEqual(layoutOf({ shape: [2, 3], spacing: [1], origin: [7, 8] }), [[2, 3], [7, 8], 1]);
  assert.throws(() => layoutOf({ spacing: [1e-5] }), /limit/);
  assert.throws(() => layoutOf({ origin: [0] }), /needs --shape and --spacing/);
  assert.throws(() => layoutOf({ spacing: [1, 1, 1] }), /1 or 2 numbers/);
});
