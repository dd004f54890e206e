import assert from "node:assert/strict";
import { test } from "node:test";
import { assertRefusals, noticesOf, read } from "../support/read.ts";

const HEADER = "site,x,y,q\n";
const ROWS = "a,1,5,2\nb,3,1,4\n";

/** Asserts the charges that are read, and the notices. */
async function assertRead(contents, charges, notices, request) {
  assert.deepEqual((await read(contents, request)).charges, charges, contents);
  assert.match(await noticesOf(contents, request), notices);
}

test("a label that starts with # does not make its row a comment", async () => {
  await assertRead(`${HEADER}a,1,5,2\n#2,3,1,4\n`, [2, 4], /^note: line 3: this is taken as a row/);
  await assertRead(`${HEADER}#1,1,5,2\n#2,3,1,4\n`, [2, 4], /^note: line 2: .*\(and 1 more like it\)$/);
  await assertRead("#1 1 5 2\n#2 3 1 4\n", [2, 4], /taken as a row/, { columns: ["2", "3", "4"] });
});

test("a row that is commented out, or taken for a title, is told of", async () => {
  await assertRead(`${HEADER}${ROWS}# c,0,0,9\n`, [2, 4], /^note: line 4: this comment has the shape of a row/);
  await assertRead(`${HEADER}1,1,5,2\n#2,3,1,4\n`, [2], /^note: line 3: this comment has the shape of a row/);
  await assertRead("#0 0 9\n1 5 2\n", [2], /^note: line 1: this comment has the shape of a row/);
  await assertRead("a 7 ? ?\nb 1 5 2\n", [2], /^warning: line 1: .* left out as a title/, { columns: ["2", "3", "4"] });
  await assertRead(`Run 7\n# in metres\n${HEADER}#units\n${ROWS}# the end\n`, [2, 4], /^$/);
});

test("a labelled row of totals is left out, with a note", async () => {
  for (const total of ["Total,4,6,6", "SUM:,2,3,6", "Grand total,0,0,6"]) {
    await assertRead(`${HEADER}${ROWS}${total}\n`, [2, 4], /^note: line 4: this row holds the totals/);
  }
  const grouped = `${HEADER}${ROWS}Subtotal,4,6,6\n${ROWS}Subtotal,4,6,6\nTotal,8,12,12\n`;
  await assertRead(grouped, [2, 4, 2, 4], /\(and 2 more like it\)$/);
});

test("a row that may or may not be a total is summed with a warning", async () => {
  await assertRead(`${HEADER}${ROWS}Total,1,1,9\n`, [2, 4, 9], /^warning: line 4: this row is labelled like a total/);
  await assertRead("1,5,2\n3,1,4\n4,6,6\n", [2, 4, 6], /^warning: line 3: the last row is the sum of those above/);
  await assertRead("1,5,2\n3,1,4\n4,6,6\n7,7,7\n", [2, 4, 6, 7], /^$/);
});

test("whole numbers below a title are warned of, as they may be elements", async () => {
  const atoms = "geometry\n8 0.0 0.0 0.1\n1 0.0 0.7 0.5\n";
  await assertRead(atoms, [0.1, 0.5], /^warning: line 2: .* may hold atomic numbers; pass --dim 3/);
  await assertRead(atoms, [0.1, 0.5], /^$/, { dim: 3 });
});

test("a table's charges may go by species", async () => {
  const charges = { Na: 1, Cl: -1 };
  await assertRead("Element,x,y,q\nNa,1,5,2\nCl,3,1,4\n", [1, -1], /^$/, { charges });
  await assertRead("Na 1 5\nCl 3 1\n", [1, -1], /^$/, { charges, columns: ["2", "3", "1"] });
  await assertRead(HEADER + ROWS, [7, 8], /^$/, { charges: { a: 7, b: 8 }, columns: ["site"] });
  await assertRefusals([
    [HEADER + ROWS, /--charges needs a column named species.*--columns can choose among site, q/, { charges }],
    ["1 5 2\n", /without a header, --charges needs --columns/, { charges }],
  ]);
});

test("dipoles come from a table's columns, by name or by number", async () => {
  const point = { dim: 2, coordinates: [1, 2], dipoles: [4, 5] };
  const cases = [
    ["x,y,px,py,q\n1,2,4,5,3\n", { dipoleColumns: ["px", "py"] }, 3],
    ["x,y,px,py\n1,2,4,5\n", { dipoleColumns: ["px", "py"] }, 0],
    ["u,v,px,py,q\n1,2,4,5,3\n", { dipoleColumns: ["px", "py"], columns: ["u", "v"] }, 0],
    ["1 2 3 4 5\n", { dipoleColumns: ["4", "5"] }, 3],
    ["4 5 1 2\n", { dipoleColumns: ["1", "2"] }, 0],
  ];
  for (const [table, request, charge] of cases) {
    assert.deepEqual(await read(table, request), { ...point, charges: [charge] });
  }
  await assertRefusals([
    ["x,y,z,px,py\n1,2,3,4,5\n", /gives 2 components, but the sum is in 3D/, { dipoleColumns: ["px", "py"] }],
    ["x,y,q\n1,2,3\n", /lists a column twice/, { dipoleColumns: ["x", "y"] }],
  ]);
});
