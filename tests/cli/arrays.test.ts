import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { withBytes } from "../../cli/bytes/source.ts";
import { readSource } from "../../cli/read/read.ts";
import { assertRefusals, npy, npz, read, readFrames } from "../support/read.ts";

const NUMBERS = [1, 2, 3, 4, 5, 6, 7, -8];
const PAIR = { dim: 3, coordinates: [1, 2, 3, 5, 6, 7], charges: [4, -8] };
const POSITIONS = npy(PAIR.coordinates, [2, 3]);
const CHARGES = npy(PAIR.charges, [2], { type: "<i4" });

test("an array may hold integers or floats of any size and byte order", async () => {
  for (const type of ["|i1", "<i2", ">i4", "<i8", ">i8", ">f4", ">f8"]) {
    assert.deepEqual(await read(npy(NUMBERS, [2, 4], { type })), PAIR, type);
  }
  assert.deepEqual((await read(npy([0, 0, 200], [1, 3], { type: "|u1" }))).charges, [200]);
  const halves = await read(npy([0x3e00, 0x0001, 0xc400], [1, 3], { type: "<f2" }));
  assert.deepEqual(halves, { dim: 2, coordinates: [1.5, 2 ** -24], charges: [-4] });
});

test("a record's fields are found by name, among others of any type", async () => {
  const scalars = [["Z", "<i2"], ["mass", ">f8"], ["z", "<f4"], ["when", "<M8[s]"], ["y", "<i8"], ["x", "<f8"]];
  assert.deepEqual(await read(npy([11, 4, 3, 0, 2, 1, 17, -8, 7, 0, 6, 5], [2], { type: scalars })), PAIR);

  const vectors = npy(["Na", 1, 2, 3, "Cl", 5, 6, 7], [2], { type: [["element", "<U3"], ["pos", "<f8", 3]] });
  assert.deepEqual(await read(vectors, { charges: { Na: 4, Cl: -8 } }), PAIR);
});

test("an archive's arrays are found by name, or chosen", async () => {
  const others = { energy: npy([1], []), info: npy([], [], { type: "|O" }), steps: npy([1, 2, 3], [3]) };
  assert.deepEqual(await read(npz({ ...others, positions: POSITIONS, charges: CHARGES })), PAIR);
  assert.deepEqual(await read(npz({ arr_0: npy(NUMBERS, [2, 4]) }, { compressed: true })), PAIR);

  const unnamed = npz({ arr_0: POSITIONS, arr_1: CHARGES });
  await assert.rejects(read(unnamed), /--columns can choose among arr_0, arr_1$/);
  assert.deepEqual(await read(unnamed, { columns: ["arr_0", "arr_1"] }), PAIR);

  const both = npz({ targets: npy([9, 9, 9], [1, 3]), sources: POSITIONS, numbers: npy([11, 17], [2]) });
  assert.deepEqual(await read(both, { charges: { Na: 4, Cl: -8 } }), PAIR);
  assert.deepEqual((await read(both, { role: "targets" })).coordinates, [9, 9, 9]);
});

test("an archive's cell and pbc give its periods", async () => {
  const latticeWith = async (arrays) => (await readFrames(npz({ pos: POSITIONS, q: CHARGES, ...arrays })))[0].lattice;
  const cell = npy([4, 1, 0, 0, 5, 0, 0, 0, 6], [3, 3], { fortran: true });
  const pbc = (...flags) => npy(flags, [3], { type: "|b1" });
  assert.deepEqual(await latticeWith({ cell, pbc: pbc(1, 1, 0) }), [[4, 0, 0], [1, 5, 0]]);
  assert.deepEqual(await latticeWith({ box: npy([4, 5, 6], [3]) }), [[4, 0, 0], [0, 5, 0], [0, 0, 6]]);
  assert.equal(await latticeWith({ cell, pbc: pbc(0, 0, 0) }), undefined);
  await assert.rejects(
    latticeWith({ cell: npy([4, 5, 6, 90, 90, 90], [6]) }),
    /not a cell's; give --lattice or --cell/,
  );
});

test("a damaged array, archive or compressed file is refused", async () => {
  const archive = npz({ pos: POSITIONS, q: CHARGES });
  const altered = Buffer.from(archive);
  altered[archive.indexOf(POSITIONS) + POSITIONS.length - 3]++;
  await assertRefusals([
    [npy(NUMBERS, [1, 4]), /needs 4 numbers, but there are more/],
    [npy([...NUMBERS, ...NUMBERS, ...NUMBERS], [4, 6]), /save its transpose/],
    [npy([0, 0, 1, 0], [1], { type: [["pos", "<f8", 2], ["q", "<f8"], ["tag", "|O"]] }), /the field tag holds pickled/],
    [npz({ pos: POSITIONS, q: npy([1], [1]) }), /pos has 2 rows, but q has 1/],
    [altered, /pos.npy: the zip archive is damaged/],
    [archive.subarray(0, -30), /the zip archive is damaged or cut short/],
    [npz({}), /this zip archive has no .npy arrays/],
    [gzipSync("0 0 0 1\n".repeat(9)).subarray(0, -6), /the compressed data is damaged or cut short/],
    [gzipSync(gzipSync("0 0 0 1\n")), /gzipped twice/],
  ]);
});

test("gzip files that are joined are read as one", async () => {
  assert.deepEqual(await read(Buffer.concat([gzipSync("1 2 3 4\n"), gzipSync("5 6 7 -8\n")])), PAIR);
});

test("an array past a limit is refused from its header, before its data is read", async () => {
  for (const [shape, message] of [[[2e8, 3], /limit of 1e\+8/], [[9e7, 20], /7\.2 GB, and the limit is 4 GB/]]) {
    let chunksRead = 0;
    const open = function* () {
      yield npy([], shape, { type: "<f4" });
      while (++chunksRead < 100) yield new Uint8Array(1 << 16);
    };
    await assert.rejects(withBytes({ open }, (source) => readSource(source, "", { role: "sources" })), message);
    assert.equal(chunksRead, 1);
  }
  await assertRefusals([
    [npz({ pos: POSITIONS, q: CHARGES }, { statedSize: 3e9 }), /the archive expands to at least 6\.0 GB/],
    [npz({ pos: POSITIONS, q: CHARGES }, { compressed: true, statedSize: 20 }), /the zip archive is damaged/],
  ]);
});

test("a file that expands past the limit is refused before any of it is parsed", async () => {
  const member = gzipSync(Buffer.alloc(1e7, "0 0 0 1\n"));
  const origin = { open: () => Array(401).fill(member), size: 401 * member.length };
  const parse = () => assert.fail("the file was opened for parsing");
  await assert.rejects(withBytes(origin, parse), /the file expands to over 4 GB, and the limit is 4 GB/);
});
