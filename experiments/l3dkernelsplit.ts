/** Figure l3dkernelsplit (§3.2): 1/r = W_0 + D_0 + D_1 + R_2 by Gaussians at six digits, in both spaces. */
import { laplace, splitKernel } from "../mod.ts";
import { curve } from "./support/curves.ts";
import type { Panel } from "./support/figure.ts";
import { experiment } from "./support/harness.ts";

await experiment("l3dkernelsplit", () => {
  const s = splitKernel({ kernel: laplace({ dim: 3 }), eps: 1e-6, splitting: "gaussian", depth: 2 });
  const diagonal = Math.sqrt(3);
  const inSpace = (title: string, from: number, f: (r: number) => number): Panel => (
    {
      title,
      kind: "curves",
      x: { label: "r", domain: [0, diagonal] },
      y: { label: title },
      data: curve("kernel", from, diagonal, f),
    }
  );
  const inFourier = (title: string, to: number, f: (k: number) => number): Panel => (
    {
      title: `Transform of ${title}`,
      kind: "curves",
      x: { label: "k" },
      y: { label: "transform" },
      data: curve("transform", 0, to, f),
    }
  );
  const panels = [
    inSpace("1/r", 0.02, (r) => 1 / r),
    inSpace("R₂(r)", 0.02, (r) => s.residual(2, r)),
    inSpace("W₀(r)", 0, s.windowed),
    inFourier("W₀", 12, s.windowedTransform),
    inSpace("D₀(r)", 0, (r) => s.difference(0, r)),
    inFourier("D₀", 80, (k) => s.differenceTransform(0, k)),
    inSpace("D₁(r)", 0, (r) => s.difference(1, r)),
    inFourier("D₁", 80, (k) => s.differenceTransform(1, k)),
  ];
  console.log(`c = ${s.bandwidth.toFixed(2)}`);
  return {
    data: {
      bandwidth: s.bandwidth,
      curves: panels.map(({ title, data }) => ({ title, points: data.map(({ x, y }) => [x, y]) })),
    },
    figure: { title: "1/r split by Gaussians, to six digits", panels },
  };
});
