import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { latticeFrom } from "../../cli/lattice.ts";
import { assertClose } from "../support/check.ts";
import { inFolder, ROOT, runScript } from "../support/process.ts";
import { dump } from "./writers.ts";

const CSCL_MADELUNG = 2.0353615095;

const dmk = (args, input) => runScript("cli/main.ts", args, undefined, input);

/** The JSON result of a sum that succeeds, and what it printed. */
function sumOf(flags, input, path = "-") {
  const { status, stdout, stderr } = dmk(
    ["sum", path, ...`--eps 1e-11 --format json ${flags}`.trim().split(" ")],
    input,
  );
  assert.equal(status, 0, stderr);
  return { ...JSON.parse(stdout), stderr };
}

test("--version is the package's", () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  assert.equal(dmk(["--version"]).stdout, `${version}\n`);
});

test("a gzipped dump with --charges gives its energy, and the summary names the format and columns", () => {
  const file = dump("type xs ys zs", [[1, 0, 0, 0], [2, 0.5, 0.5, 0.5]]);
  inFolder({ "ions.gz": gzipSync(file) }, (path) => {
    const { energy, periods, stderr } = sumOf("--charges 1=1,2=-1", "", path("ions.gz"));
    assertClose(energy, -CSCL_MADELUNG / 9, 1e-10);
    assert.equal(periods, 3);
    assert.match(stderr, /^format: LAMMPS dump\ncolumns: xs, ys, zs, charges by type$/m);
  });
});

test("--cell takes lengths and angles", () => {
  // The primitive cell of rock salt, with the anion half-way along its long diagonal.
  const { energy } = sumOf("--cell 2,2,2,60,60,60", `0 0 0 1\n2 ${2 / Math.sqrt(3)} ${Math.sqrt(2 / 3)} -1\n`);
  assertClose(energy, -1.7475645946 / Math.SQRT2, 1e-10);

  assert.deepEqual(latticeFrom({ cell: "4,5,6" }, 3), { lattice: [[4, 0, 0], [0, 5, 0], [0, 0, 6]], notices: [] });
  assert.deepEqual(latticeFrom({ cell: "4 5" }, 2).lattice, [[4, 0], [0, 5]]);
  assert.match(latticeFrom({ cell: "5,5,5" }, 2).notices[0].text, /the 5 in --cell is the angle γ/);
  for (const cell of ["5", "5,5", "5,5,5,90", "5,5,x"]) assert.throws(() => latticeFrom({ cell }, 3), /--cell must be/);
});

test("a --lattice that looks like a cell's sides stays a wire, with a warning", () => {
  const { energy, warnings, stderr } = sumOf("--lattice 2,2,2", "0 0 0 1\n1 1 1 -1\n");
  assertClose(energy, -2 * Math.LN2 / Math.sqrt(3), 1e-10);
  assert.match(warnings[0], /makes a wire.*--cell 2,2,2$/);
  assert.match(stderr, /^warning: --lattice 2,2,2 /m);

  const warns = (lattice) => latticeFrom({ lattice }, 3).notices.length > 0;
  assert.deepEqual(["5 6 7", "5,5,5,90,90,120", "5, 5, 5, 90, 90, 120"].map(warns), [true, true, true]);
  assert.deepEqual(["5,0,0", "1,2,3 3,2,1", "1 2 3; 3 2 1", "5,1,1,1,5,1,1,1,5"].filter(warns), []);
});

test("a slab whose charges are rounded has the energy of the exact ones, with a note", () => {
  const slab = (third) => `0 0 0 -1\n1 0 0.5 ${third}\n0 1.5 0.5 ${third}\n2 2 1 ${third}\n`;
  const rounded = sumOf("--lattice 4,0,0;0,4,0", slab("0.3333"));
  const exact = sumOf("--lattice 4,0,0;0,4,0", slab(1 / 3));
  assertClose(rounded.energy, exact.energy, 1e-12);
  assert.match(rounded.stderr, /^note: a net charge of -0.0001 is within the rounding/m);
  assert.equal(exact.notes, undefined);

  const cancelled = sumOf("--cell 4,4,4 --background", slab("0.3333"));
  assert.deepEqual([cancelled.charge[1], cancelled.notes], [0.3333, undefined]);
});

test("a finite kernel's energy is also given without self terms", () => {
  const frame = "2\n\nA 0 0 0 2\nB 3 0 0 -1\n";
  const one = sumOf("--kernel inverse-multiquadric --a 4", frame);
  assertClose(one.energy, -2 / 5 + 5 / 8, 1e-15);
  assertClose(one.energy_without_self, -2 / 5, 1e-15);

  const two = sumOf("--kernel inverse-multiquadric --a 4", frame + frame);
  assert.deepEqual(two.energies_without_self, [one.energy_without_self, one.energy_without_self]);
  assert.match(two.stderr, /^energy_without_self of frame 2: /m);
});

test("the energy includes the dipoles, and the gradient is written only if it is asked for", () => {
  // Two dipoles in line have −2 p p′ / r³, and the charge behind the second adds −q p′ / r².
  const result = sumOf("--dipole-columns px,py,pz", "x,y,z,q,px,py,pz\n0,0,0,5,3,0,0\n2,0,0,0,1,0,0\n");
  assertClose(result.energy, -2 * 3 / 8 - 5 / 4, 1e-14);
  assert.deepEqual([result.dipole_x, result.gradient_x, result.energy_without_self], [[3, 1], undefined, undefined]);
});

test("a wrong flag for the input is refused in one line", () => {
  const failures = [
    ["--charges Na", /a list such as Na=1,Cl=-1/],
    ["--charges Na=1 --charges Na=2", /gives Na twice/],
    ["--cell 5,5,5 --lattice 5,0,0", /cannot be used with/],
    ["--atom-style full", /--atom-style is for LAMMPS data files/],
  ];
  for (const [flags, message] of failures) {
    const { status, stderr } = dmk(["sum", "-", ...flags.split(" ")], "0 0 0 1\n");
    assert.deepEqual([status, stderr.trim().split("\n").length], [1, 1]);
    assert.match(stderr, message);
  }
});

test("--virial reports a matrix whose trace is the Coulomb energy, and is refused with targets", () => {
  const { virial, energy, stderr } = sumOf("--virial --check 2 --cell 2,2,2", "0 0 0 1\n1 1 1 -1\n");
  virial.forEach((entry, k) => assertClose(entry, k % 4 === 0 ? energy / 3 : 0, 1e-12));
  assert.match(stderr, /^virial:( \S+){9}$/m);
  assert.match(dmk(["sum", "-", "--virial", "--targets", "probes.csv"]).stderr, /--virial.*cannot be used with/);
});
