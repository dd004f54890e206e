import { test } from "node:test";
import { tabulateGrid } from "../../core/math/tensor.ts";
import { boxGradient, boxPotential } from "../../experiments/support/box-potential.ts";
import { relativeError } from "../../experiments/support/measure.ts";
import { laplace, volumePotential } from "../../mod.ts";
import { assertAtMost } from "../support/check.ts";

/** Coordinates inside the unit box, on its faces, a hair to either side of them, and far away. */
const LINE = [-3, -0.01, 0, 1e-9, 0.003, 0.3, 0.5, 0.99, 1, 1 + 1e-6, 1.2];

for (const dim of [2, 3]) {
  test(`in ${dim}D, points in and around a uniform box meet eps, as a mesh, shuffled, or scattered`, () => {
    const box = { min: Array(dim).fill(0), max: Array(dim).fill(1) };
    const u = volumePotential({ kernel: laplace({ dim }), density: () => 1, box, eps: 1e-8 });

    const flat = tabulateGrid([...box.min.map(() => LINE.length), dim], (index) => LINE[index[index[dim]]]);
    const mesh = Array.from({ length: flat.length / dim }, (_, i) => [...flat.subarray(dim * i, dim * (i + 1))]);
    const shuffled = mesh.map((_, i) => mesh[37 * i % mesh.length]);
    const scattered = mesh.slice(0, 300).map((point, i) => point.map((x, axis) => x + 1e-3 * Math.sin(i + 7 * axis)));

    for (const points of [mesh, shuffled, scattered]) {
      const exactly = (f) => Float64Array.from(points.flatMap((point) => f(box.min, box.max, point)));
      assertAtMost(relativeError(u.evaluate(points.flat()), exactly(boxPotential)), 1e-8);
      assertAtMost(relativeError(u.gradient(points.flat()), exactly(boxGradient)), 1e-8, "the gradient's error");
    }
  });
}
