import assert from "node:assert/strict";
import { readdirSync, readFileSync, truncateSync } from "node:fs";
import { test } from "node:test";
import { parse } from "npyjs";
import { parseLattice } from "../../cli/lattice.ts";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { directSum, laplace, matern } from "../../mod.ts";
import { assertAtMost, assertClose } from "../support/check.ts";
import { inFolder, runScript } from "../support/process.ts";

const CSV = "x,y,z,charge\n0,0,0,1\n3,0,0,-0.5\n0,-4,0,2\n";
const RESULT = `x,y,z,charge,potential\n0,0,0,1,${0.5 - 0.5 / 3}\n3,0,0,-0.5,${1 / 3 + 0.4}\n0,-4,0,2,${0.25 - 0.1}\n`;

const dmk = (args, input) => runScript("cli/main.ts", ["sum", ...args], undefined, input);

const table = (dim, points, charges) =>
  Array.from(charges, (q, i) => [...points.subarray(dim * i, dim * (i + 1)), q].join(" ")).join("\n");

test("sum writes the five columns and reports the energy, through files and through pipes", () => {
  inFolder({ "in.csv": CSV }, (path) => {
    const piped = dmk(["-"], CSV);
    const saved = dmk([path("in.csv"), "--eps", "1e-9", "-o", path("out.csv")]);
    assert.deepEqual([piped.status, piped.stdout, saved.status, saved.stdout], [0, RESULT, 0, ""]);
    assert.equal(readFileSync(path("out.csv"), "utf8"), RESULT);
    assertClose(Number(saved.stderr.match(/^energy: (.*)$/m)[1]), -0.5 / 3 + 2 / 4 - 1 / 5, 1e-15);
  });
});

test("a kernel with parameters, targets and gradients reach .npy and .json exactly", () => {
  const sources = cloud("uniform", 2, 20);
  const charges = randomCharges(20);
  const targets = [0.25, 0.5, 2, -1];
  const exact = directSum({
    kernel: matern({ dim: 2, nu: 1.5, length: 0.3 }),
    sources,
    charges,
    targets,
    gradient: true,
  });
  inFolder({ "in.txt": table(2, sources, charges), "at.csv": "north,east\n0.5,0.25\n-1,2\n" }, (path) => {
    const flags = [
      path("in.txt"),
      ..."--kernel matern --nu 1.5 --length 0.3 --gradient --target-columns east,north --targets".split(" "),
      path("at.csv"),
    ];
    const json = JSON.parse(dmk([...flags, "--format", "json"]).stdout);
    assert.deepEqual([json.x, json.potential, json.gradient_y], [[0.25, 2], [...exact.potential], [
      exact.gradient[1],
      exact.gradient[3],
    ]]);
    assert.equal(dmk([...flags, "-o", path("out.npy")]).status, 0);
    const { data, shape } = parse(new Uint8Array(readFileSync(path("out.npy"))).buffer);
    assert.deepEqual([shape, [...data.subarray(5)]], [[2, 5], [
      2,
      -1,
      exact.potential[1],
      exact.gradient[2],
      exact.gradient[3],
    ]]);
  });
});

test("every method meets eps, and --check measures the error", () => {
  const sources = cloud("uniform", 3, 1200);
  const charges = randomCharges(1200);
  const exact = directSum({ kernel: laplace({ dim: 3 }), sources, charges });
  for (const method of ["dmk", "direct", "ewald", "multilevel-ewald"]) {
    const { stdout, stderr } = dmk(
      `- --method ${method} --eps 1e-3 --threads 2 --check 5000 --format json`.split(" "),
      table(3, sources, charges),
    );
    const result = JSON.parse(stdout);
    const error = relativeError(result.potential, exact.potential);
    assertAtMost(error, 1e-3);
    assert.deepEqual([result.method, result.error, error === 0], [method, error, method === "direct"]);
    assert.match(stderr, /^error: /m);
  }
});

const frame = (comment, anion = -1) =>
  `2\n${comment} Properties=species:S:1:pos:R:3:charge:R:1\nNa 0 0 0 1\nCl 1 0 0 ${anion}\n`;
const SALT = frame('Lattice="0 1 1 1 0 1 1 1 0"');
const CHAIN = frame('Lattice="2 0 0 0 9 0 0 0 9" pbc="T F F"');

test("every frame of an XYZ file is summed in its own cell", () => {
  const file = SALT + CHAIN + frame("");
  const { stdout, stderr } = dmk("- --hessian --check 2 --format json".split(" "), file);
  const result = JSON.parse(stdout);
  [-1.7475645946, -2 * Math.LN2, -1].forEach((energy, i) => assertClose(result.energies[i], energy, 1e-10));
  assert.deepEqual([result.frames, result.frame, result.x, result.hessian_error], [3, [1, 1, 2, 2, 3, 3], [
    0,
    1,
    0,
    1,
    0,
    1,
  ], 0]);
  assert.deepEqual([result.hessian_xx[4], result.hessian_yy[4], result.hessian_xz[4], result.gradient_x], [
    -2,
    1,
    0,
    undefined,
  ]);
  assert.match(stderr, /^energy of frame 2: -1\.3862943611/m);

  const energyWith = (flags) =>
    JSON.parse(dmk(["-", "--eps", "1e-11", "--format", "json", ...flags], file).stdout).energy;
  assertClose(energyWith(["--frame", "2"]), -2 * Math.LN2, 1e-10);
  assert.equal(energyWith(["--frame", "1", "--free-space"]), -1);
  assertClose(energyWith(["--frame", "1", "--lattice", "1,1,0 1,-1,0"]), -1.6155426267, 1e-10);
});

test("a charged cell is refused with its frame and net charge, unless it has a background", () => {
  const { status, stdout, stderr } = dmk(["-"], SALT + frame('Lattice="3 0 0 0 3 0 0 0 3"', -0.75));
  assert.deepEqual([status, stdout], [1, ""]);
  assert.match(stderr, /frame 2: .* the net charge is 0\.25.*--background/);
  const lone = dmk(["-", "--lattice", "1 0 0; 0 1 0; 0 0 1", "--background", "--format", "json"], "0.5 0 7 1\n");
  assertClose(JSON.parse(lone.stdout).potential[0], -2.837297479481, 1e-11);
});

test("--lattice is read however its vectors are parted, and refused if they are not whole", () => {
  for (const text of ["1,2 3,4", "1 2 3 4", "1, 2, 3, 4", "1 2; 3 4;", "[[1, 2], [3, 4]]", " 1, 2  3, 4 "]) {
    assert.deepEqual(parseLattice(text, 2), [1, 2, 3, 4]);
  }
  for (const text of ["", "1", "1,5 0 0", "1,2,3 4", "1 2 3 4 5 6", "1,x"]) {
    assert.throws(() => parseLattice(text, 2), /--lattice must be 1 to 2 vectors of 2 numbers/);
  }
});

test("--help has examples", () => {
  const { status, stdout } = dmk(["--help"]);
  assert.equal(status, 0);
  assert.match(stdout, /--kernel.*Examples:\n {2}dmk sum/s);
});

test("wrong use exits non-zero with one line, and leaves every file as it was", () => {
  inFolder({ "in.csv": CSV, "bad.csv": CSV.replace("-0.5", "?"), "out.csv": "precious", "huge.csv": "" }, (path) => {
    truncateSync(path("huge.csv"), 5e9);
    const input = path("in.csv");
    const failures = [
      [
        [path("bad.csv"), "-o", path("out.csv")],
        /bad\.csv: line 3, column charge: expected a finite number, but found "\?"/,
      ],
      [[path("none.csv")], /none\.csv: there is no such file/],
      [[path("huge.csv")], /5\.0 GB, and the limit is 4 GB/],
      [[input, "--eps", "tiny"], /'tiny' is invalid/],
      [[input, "--eps", "1"], /eps must be from 1e-12 to 1e-2, but is 1/],
      [[input, "--kernel", "yukawa"], /needs --lambda/],
      [[input, "--lambda", "1"], /laplace does not take --lambda/],
      [[input, "--method", "ewald", "--gradient", "-o", path("out.csv")], /does not compute gradients/],
      [[input, "--lattice", "9,0,0", "--free-space"], /cannot be used with/],
      [["-", "--targets", "-"], /but not both/],
      [[input, "-o", input], /would overwrite the input/],
      [[input, "-o", path("out.xlsx")], /must end in \.csv, \.npy or \.json/],
      [[input, "--gradiant"], /unknown option '--gradiant' \(Did you mean --gradient\?\)/],
    ];
    for (const [args, message] of failures) {
      const { status, stdout, stderr } = dmk(args);
      assert.deepEqual([status, stdout, stderr.trim().split("\n").length], [1, "", 1]);
      assert.match(stderr, message);
    }
    assert.deepEqual(readdirSync(path("")).sort(), ["bad.csv", "huge.csv", "in.csv", "out.csv"]);
    assert.deepEqual([readFileSync(path("out.csv"), "utf8"), readFileSync(input, "utf8")], ["precious", CSV]);
  });
});
