/** The telescoping series of §3.2 in one picture, for docs/method.md: its terms, and how they add up to 1/r. */
import { range } from "../core/math/arrays.ts";
import { laplace, splitKernel } from "../mod.ts";
import { curve } from "./support/curves.ts";
import { experiment } from "./support/harness.ts";

await experiment("telescope", () => {
  const s = splitKernel({ kernel: laplace({ dim: 3 }), eps: 1e-3, depth: 2 });
  const terms = Object.entries({
    "W₀": s.windowed,
    "D₀": (r: number) => s.difference(0, r),
    "D₁": (r: number) => s.difference(1, r),
    "R₂": (r: number) => s.residual(2, r),
  });
  const sumUpTo = (last: number) => (r: number): number => range(last + 1).reduce((sum, i) => sum + terms[i][1](r), 0);
  const common = {
    kind: "curves",
    x: { label: "r, in sides of the root box" },
    y: { label: "", domain: [0, 14] },
  } as const;

  const panels = [
    { ...common, title: "The terms", data: terms.flatMap(([name, f]) => curve(name, 0.002, 1, f)) },
    {
      ...common,
      title: "Each added to those before",
      data: [
        ...terms.flatMap(([name], i) => curve(name, 0.002, 1, sumUpTo(i))),
        ...curve("1/r", 0.002, 1, (r) => 1 / r),
      ],
    },
  ];
  console.log(`c = ${s.bandwidth.toFixed(2)}`);
  return {
    data: { bandwidth: s.bandwidth },
    figure: { title: "1/r = W₀ + D₀ + D₁ + R₂", panels, dashed: ["1/r"], colours: { "1/r": "#000" } },
  };
});
