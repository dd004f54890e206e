import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { pointsOf } from "../../cli/grid/grid.ts";
import { cubeText, dxText } from "../../cli/grid/write.ts";
import { boxPotential } from "../../experiments/support/box-potential.ts";
import { relativeError, valuesAt } from "../../experiments/support/measure.ts";
import { GAUSSIAN } from "../../experiments/support/real-densities.ts";
import { assertAtMost, assertClose, assertRelative } from "../support/check.ts";
import { inFolder, runScript } from "../support/process.ts";
import { npy } from "../support/read.ts";

const BOHR = 0.529177210903;

function dmk(...args) {
  const { status, stdout, stderr } = runScript("cli/main.ts", args);
  assert.equal(status, 0, stderr);
  return { stdout, stderr };
}

/** The numbers of a text, from a line on. */
const numbersFrom = (text, line) => Float64Array.from(text.split("\n").slice(line).join(" ").trim().split(/\s+/));

/** A grid that is turned, mirrored and off the centre of the Gaussian, with three spacings. */
const turned = {
  shape: [39, 43, 38],
  origin: [-8, -0.8, 5.6],
  steps: [[0.18, 0.24, 0], [0.216, -0.162, 0], [0, 0, -0.3]],
  unit: "bohr",
  atoms: [{ atomicNumber: 1, charge: 1, position: [0, 0, 0] }],
};
const { coordinates } = pointsOf(turned);
const gaussianCube = [...cubeText(turned, valuesAt(GAUSSIAN.density, 3, coordinates), "a Gaussian")].join("");

test("a cube file of a Gaussian gives erf(r)/r on the same grid, with its charge and energy", () => {
  inFolder({ "rho.cube": gaussianCube }, (path) => {
    const { stderr } = dmk("volume", path("rho.cube"), "-o", path("u.cube"));
    const written = readFileSync(path("u.cube"), "utf8");
    assert.deepEqual(written.split("\n").slice(2, 7), gaussianCube.split("\n").slice(2, 7));
    assertAtMost(relativeError(numbersFrom(written, 7), valuesAt(GAUSSIAN.exact, 3, coordinates)), 1e-6);
    assertRelative(+/^charge: (.*)/m.exec(stderr)[1], 1, 1e-7);
    assertRelative(+/^energy: (.*)/m.exec(stderr)[1], 1 / Math.sqrt(2 * Math.PI), 1e-5);
  });
});

test("targets in ångström are converted to a cube's bohr, and the gradient is along x, y and z", () => {
  inFolder(
    { "rho.cube": gaussianCube, "probe.xyz": `1\n\nH ${[2, 6, -9].map((x) => BOHR * x).join(" ")}\n` },
    (path) => {
      const flags = ["--targets", path("probe.xyz"), "--gradient", "--format", "json"];
      const result = JSON.parse(dmk("volume", path("rho.cube"), ...flags).stdout);
      assert.deepEqual(result.x, [2 * BOHR]);
      assertRelative(result.potential[0], 1 / 11, 1e-6);
      [2, 6, -9].forEach((x, axis) => assertClose(result[`gradient_${"xyz"[axis]}`][0], -x / 11 ** 3, 1e-8));
    },
  );
});

test("an array gives an array of the same shape, and a note if its density reaches the faces", () => {
  inFolder({ "rho.npy": npy(Array(15).fill(1), [3, 5]) }, (path) => {
    const { stderr } = dmk("volume", path("rho.npy"), "--spacing", "1,0.25", "--origin", "-1,0", "-o", path("u.npy"));
    assert.match(stderr, /note: .*faces the density is up to 1.0 of its peak/);

    const bytes = new Uint8Array(readFileSync(path("u.npy")));
    assert.match(new TextDecoder().decode(bytes.subarray(0, 80)), /'shape':\(3,5\)/);
    const exact = [-1, 0, 1].flatMap((x) => [0, 1, 2, 3, 4].map((j) => boxPotential([-1, 0], [1, 1], [x, j / 4])));
    assertAtMost(relativeError(new Float64Array(bytes.slice(-8 * 15).buffer), Float64Array.from(exact)), 1e-6);
  });
});

const ION = "ATOM 1 NA NA 1 1.0 2.0 3.0 2.0 1.5\n";

test("dmk sum writes a map around the sources, or on the grid of another file", () => {
  inFolder({ "ion.pqr": ION }, (path) => {
    dmk("sum", path("ion.pqr"), "--spacing", "2", "--margin", "1", "-o", path("map.dx"));
    const corners = { shape: [2, 2, 2], origin: [0, 1, 2], steps: [[2, 0, 0], [0, 2, 0], [0, 0, 2]] };
    const lines = (text) => text.split("\n").slice(1, 8);
    const expected = [...dxText(corners, new Float64Array(8), "")].join("");
    assert.deepEqual(lines(readFileSync(path("map.dx"), "utf8")), lines(expected));

    const { stdout, stderr } = dmk("sum", path("ion.pqr"), "--targets", path("map.dx"), "--format", "cube");
    assert.match(stderr, /lengths are in bohr, but the potential is for lengths in angstrom/);
    assertClose(numbersFrom(stdout, 2)[3], 2 / BOHR, 1e-12);
    assertAtMost(relativeError(numbersFrom(stdout, 6), new Float64Array(8).fill(2 / Math.sqrt(3))), 1e-14);
  });
});

test("a map is refused where it cannot hold the result, and --format overrides its extension", () => {
  inFolder({ "ion.pqr": ION, "rho.npy": npy([1, 2, 3, 4], [2, 2]) }, (path) => {
    const cases = [
      [["sum", path("ion.pqr"), "--targets", path("ion.pqr"), "--format", "dx"], /the targets are points/],
      [["sum", path("ion.pqr"), "--margin", "1", "--gradient", "--format", "dx"], /only the potential/],
      [["volume", path("rho.npy")], /give --spacing/],
      [["volume", path("rho.npy"), "--spacing", "1", "--format", "cube"], /cube file is in 3D/],
    ];
    for (const [args, message] of cases) {
      const { status, stderr } = runScript("cli/main.ts", args);
      assert.equal(status, 1);
      assert.match(stderr, message);
    }
    dmk("sum", path("ion.pqr"), "-o", path("table.dx"), "--format", "csv");
    assert.equal(readFileSync(path("table.dx"), "utf8"), "x,y,z,charge,potential\n1,2,3,2,0\n");
  });
});
