import assert from "node:assert/strict";
import { test } from "node:test";
import { bumpsAsDensity } from "../../experiments/support/densities.ts";
import { laplace, resolveDensity } from "../../mod.ts";
import { assertAtMost, assertRelative } from "../support/check.ts";
import { assertSolves, solve, unit } from "../support/volumes.ts";

test("a Gaussian with δ = 1e-5, which the root's nodes miss, is found, alone or on a background", () => {
  for (const [dim, background] of [[2, 0], [2, 1], [3, 1]]) {
    const density = (x, y, z = 0) => background + Math.exp(-((x - 0.2137) ** 2 + (y + 0.1) ** 2 + z * z) / 1e-5);
    const rho = resolveDensity({ density, box: unit(dim), eps: 1e-6, order: 10 });
    assertRelative(
      rho.weights().reduce((sum, w, i) => sum + w * (rho.values[i] - background), 0),
      (Math.PI * 1e-5) ** (dim / 2),
      1e-3,
    );
  }
  assertSolves(bumpsAsDensity(3, [{ height: 1, centre: [0.1, 0.02, 0.04], delta: 1e-5 }], laplace({ dim: 3 }), 1), {
    box: unit(3),
    eps: 1e-3,
  });
});

test("a peak too narrow for the scan is never a silent zero, and is found from a hint", () => {
  const center = [0.2137, -0.1];
  const density = (x, y) => Math.exp(-((x - center[0]) ** 2 + (y - center[1]) ** 2) / 1e-14);
  assert.throws(() => resolveDensity({ density, box: unit(2) }), /zero wherever it was sampled.*features/);
  const { u } = solve(laplace({ dim: 2 }), { density, box: unit(2), features: [{ center, width: 1e-7 }] });
  assertRelative(u.evaluate([0.2137, 0.4])[0], Math.PI * 1e-14 * Math.log(0.5), 1e-6);
  assert.deepEqual(
    solve(laplace({ dim: 2 }), { density: () => 0, box: unit(2), features: [] }).u.evaluate([0, 0, 3, 3]),
    new Float64Array(2),
  );
});

test("a density that cannot be resolved is refused early, with the cause and the place", () => {
  for (const dim of [2, 3]) {
    let most = 0;
    const step = {
      density: (x) => x > 0.1234 ? 1 : 0,
      box: unit(dim),
      eps: 1e-12,
      onProgress: (nodes) => most = nodes,
    };
    assert.throws(() => resolveDensity(step), /near \(0\.123[34]\d*, .* it jumps/);
    assertAtMost(most, 1e7, "the number of nodes");
  }
  assert.throws(
    () => resolveDensity({ density: (x) => Math.sqrt(x), box: unit(2) }),
    /density must return a finite number, but is NaN at \(-0\.49/,
  );
  assert.throws(
    () => resolveDensity({ density: (x, y) => 1 / (x * x + y * y), box: unit(2) }),
    /near \(.*\) it is singular/,
  );
  assert.ok(resolveDensity({ density: (x, y, z) => Math.hypot(x, y, z), box: unit(3), eps: 1e-12 }).depth > 4);
});
