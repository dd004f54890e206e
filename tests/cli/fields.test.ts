/** `dmk stokes` and `dmk helmholtz`. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { directHelmholtzSum, directStokesSum } from "../../mod.ts";
import { inFolder, runScript } from "../support/process.ts";
import { assertRefusals, npy, npz, readFile } from "../support/read.ts";

const sources = [0, 0, 0, 1, 2, 2];

/** Runs a command on a file, and returns its JSON. */
function dmk(command, name, contents, ...flags) {
  let output;
  inFolder({ [name]: contents }, (path) => {
    const { status, stdout, stderr } = runScript("cli/main.ts", [command, path(name), "--format", "json", ...flags]);
    output = status === 0 ? JSON.parse(stdout) : { status, stderr };
  });
  return output;
}

const interleaved = (output, names) => output[names[0]].flatMap((_, row) => names.map((name) => output[name][row]));

test("dmk stokes reads the usual columns, and writes every part", () => {
  const table = "x,y,z,nx,ny,nz,fx,fy,fz,qx,qy,qz\n0,0,0,0,0,1,1,2,3,4,5,6\n1,2,2,1,0,0,-1,0,2,0,1,7\n";
  const output = dmk("stokes", "a.csv", table, "--pressure", "--gradient", "--cell", "4,5,6", "--check", "2");
  const expected = directStokesSum({
    dim: 3,
    sources,
    forces: [1, 2, 3, -1, 0, 2],
    stresslets: [4, 5, 6, 0, 1, 7],
    normals: [0, 0, 1, 1, 0, 0],
    lattice: { lengths: [4, 5, 6] },
    pressure: true,
    gradient: true,
  });
  assert.deepEqual(interleaved(output, ["velocity_x", "velocity_y", "velocity_z"]), [...expected.velocity]);
  assert.deepEqual(output.pressure, [...expected.pressure]);
  assert.deepEqual(output.gradient_xy, [expected.gradient[1], expected.gradient[10]]);
  assert.deepEqual([output.periods, output.error, output.gradient_error], [3, 0, 0]);
});

test("dmk stokes takes each frame of spheres in its own cell", () => {
  const frame = (side) =>
    `1\nLattice="${side} 0 0 0 ${side} 0 0 0 ${side}" Properties=species:S:1:pos:R:3:forces:R:3\nC 0 0 0 0 0 1\n`;
  const output = dmk("stokes", "a.xyz", frame(10) + frame(20), "--radius", "1");
  const mobility = (side) => 4 / 3 * (1 - 2.8372974794806 / side + 4 * Math.PI / 3 / side ** 3);
  assert.deepEqual(output.frame, [1, 2]);
  assert.deepEqual(output.velocity_z.map((u) => u.toFixed(10)), [10, 20].map((side) => mobility(side).toFixed(10)));
});

test("dmk helmholtz reads complex arrays and real dipoles", () => {
  const archive = npz({
    pos: npy(sources, [2, 3]),
    charges: npy([1, 2, 3, 4], [2], { type: "<c16" }),
    dipoles: npy([1, 0, 0, 0, 2, 0], [2, 3]),
  });
  const output = dmk("helmholtz", "a.npz", archive, "--wavenumber", "2", "--gradient");
  const dipoles = [1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0];
  const expected = directHelmholtzSum({
    dim: 3,
    wavenumber: 2,
    sources,
    charges: [1, 2, 3, 4],
    dipoles,
    gradient: true,
  });
  assert.deepEqual(interleaved(output, ["potential_re", "potential_im"]), [...expected.potential]);
  assert.deepEqual(output.gradient_y_im, [expected.gradient[3], expected.gradient[9]]);
});

test("a file of charges is no file of forces", () => {
  const { status, stderr } = dmk("stokes", "a.csv", "x,y,z,q\n0,0,0,1\n");
  assert.equal(status, 1);
  assert.match(stderr, /there are no forces: name their columns fx, fy, fz, or list them with --force-columns/);
});

const vector = (name, columns) => ({
  name,
  flag: `--${name}`,
  columns,
  usualNames: (axes) => [axes.map((axis) => name[0] + axis)],
  vectorNames: [name],
});
const quantities = [vector("forces"), vector("torques")];

test("quantities are read by name, by number, or by position", async () => {
  const cases = [
    ["fy,x,y,fx\n2,7,8,1\n", { quantities }, [7, 8], { forces: [1, 2] }],
    ["7 8 9 1 2 3\n", { quantities }, [7, 8, 9], { forces: [1, 2, 3] }],
    ["7 8 1 2\n", { quantities, dim: 2 }, [7, 8], { forces: [1, 2] }],
    ["1 2 3 7 8 9\n", { quantities: [vector("forces"), vector("torques", ["1", "2", "3"])] }, [7, 8, 9], {
      torques: [1, 2, 3],
    }],
    ["0 7 8 1 2\n", { quantities: [vector("forces", ["4", "5"])], columns: ["2", "3"] }, [7, 8], { forces: [1, 2] }],
    [npz({ pos: npy([7, 8], [1, 2]), forces: npy([1, 2], [1, 2]) }), { quantities }, [7, 8], { forces: [1, 2] }],
  ];
  for (const [contents, request, coordinates, expected] of cases) {
    const file = await readFile(contents, request);
    assert.deepEqual([...file.coordinates], coordinates);
    assert.deepEqual(Object.fromEntries(Object.entries(file.quantities).map(([name, v]) => [name, [...v]])), expected);
  }
});

test("quantities that are partial, misplaced or in doubt are refused", async () => {
  await assertRefusals([
    ["x,y,z,fx,fy\n0,0,0,1,2\n", /no column named fz/, { quantities }],
    ["7 8 1 2\n", /must be 6 columns in 3D, but there are 4; pass --dim/, { quantities }],
    ["x,y,fx,fy\n0,0,1,nan\n", /fy/, { quantities }],
    ["x,y,a,b\n0,0,1,2\n", /the forces take 2 columns, but have 1/, { quantities: [vector("forces", ["a"])] }],
    ["x,y,a,b\n0,0,1,2\n", /column y is a coordinate/, { quantities: [vector("forces", ["y", "a"])] }],
    [npz({ pos: npy([7, 8], [1, 2]), forces: npy([1, 2], [1], { type: "<c16" }) }), /no forces/, { quantities }],
  ]);
});
