import { test } from "node:test";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { directSum, dmkSum, gaussian, inverseMultiquadric, inverseQuadratic, matern } from "../../mod.ts";
import { assertAgrees, assertClose } from "../support/check.ts";
import { FAMILIES } from "../support/kernels.ts";
import { dimensions, forAll, logBetween, property, seeds } from "../support/properties.ts";

const KERNELS = [
  gaussian({ dim: 2, length: 0.7 }),
  inverseMultiquadric({ dim: 2, a: 0.3 }),
  inverseQuadratic({ dim: 2, a: 0.3 }),
  ...[0.3, 0.5, 1, 1.2, 2, 2.5, 3, 7, 80].map((nu) => matern({ dim: 2, nu, length: 0.7 })),
];

test("each finite kernel's radial factor is r⁻¹ d/dr of the one before, and its curvature is their limit", () => {
  for (const kernel of KERNELS) {
    const F = (k, r) => k === 0 ? kernel.value(r) : kernel.factor(k, r) / r ** (2 * k);
    for (const r of [0.05, 0.4, 2]) {
      for (const k of [1, 2, 3]) {
        const change = (h) => F(k - 1, r + h) - F(k - 1, r - h);
        const h = 1e-3 * r;
        assertClose(
          F(k, r),
          (8 * change(h) - change(2 * h)) / (12 * h * r),
          1e-7 * Math.abs(F(k, r)),
          `${kernel.name}, ${k}`,
        );
      }
    }
    if (kernel.curvature) assertClose(kernel.curvature, F(1, 1e-30), 1e-10 * Math.abs(kernel.curvature), kernel.name);
  }
});

for (const family of ["gaussian", "matern", "inverseMultiquadric", "inverseQuadratic"]) {
  property(`${family} meets eps with Hessians and dipoles`, () => {
    const cases = { kernel: dimensions.chain(FAMILIES[family]), eps: logBetween(1e-9, 1e-3), seed: seeds };
    forAll(3, cases, ({ kernel, eps, seed }) => {
      const { dim } = kernel;
      const problem = {
        kernel,
        sources: cloud(seed % 3 ? "sphere" : "clustered", dim, 200, seed),
        charges: randomCharges(200, seed % 2 ? "mixed" : "positive"),
        dipoles: seed % 4 < 2 ? randomCharges(200 * dim).map((x) => x / 10) : undefined,
        gradient: true,
        hessian: true,
      };
      assertAgrees(dmkSum({ ...problem, eps, leafSize: 30 }), directSum(problem), eps, kernel.name);
    });
  });
}
