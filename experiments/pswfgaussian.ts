/** Figure pswfgaussian (§3.7): a PSWF and a Gaussian that are equally small at x = 1, and their transforms. */
import { Prolate } from "../core/math/prolate.ts";
import { bandlimitedRule, integrate } from "../core/math/quadrature.ts";
import { curve } from "./support/curves.ts";
import { experiment } from "./support/harness.ts";

const C = 16.893999099731445;
const DELTA = Math.sqrt(Math.log(1e6));

await experiment("pswfgaussian", () => {
  const psi = new Prolate(C);
  const rule = bandlimitedRule(C + 40, 0, 1);
  const transform = (k: number): number => Math.abs(integrate((x) => psi.at(x) * Math.cos(k * x), rule)) / psi.mass;
  const data = {
    c: C,
    delta: DELTA,
    pswfAtOne: psi.at(1) / Math.sqrt(2 * integrate((x) => psi.at(x) ** 2, rule)),
    gaussianAtOne: Math.exp(-(DELTA ** 2)),
    gaussianBand: 2 * DELTA ** 2,
  };
  console.log(
    `With a unit norm, ψ(1) = ${data.pswfAtOne.toExponential(2)}. Its transform is as small by k = ${
      C.toFixed(1)
    }; the Gaussian's, by ${data.gaussianBand.toFixed(1)}.`,
  );
  return {
    data,
    figure: {
      title: "A PSWF against a Gaussian, at six digits",
      note: `c = ${
        C.toFixed(3)
      } and δ² = log 10⁶. Each curve is scaled to 1 at the origin, and ψ is cut off at |x| = 1.`,
      panels: [
        {
          title: "In space",
          kind: "curves",
          x: { label: "x" },
          y: { label: "value", log: true },
          data: [
            ...curve("PSWF", -1, 1, (x) => psi.at(x)),
            ...curve("Gaussian", -1, 1, (x) => Math.exp(-((DELTA * x) ** 2))),
          ],
        },
        {
          title: "In Fourier space",
          kind: "curves",
          x: { label: "k" },
          y: { label: "magnitude", log: true, domain: [1e-8, 1] },
          data: [
            ...curve("PSWF", 0, 32, transform),
            ...curve("Gaussian", 0, 32, (k) => Math.exp(-((k / (2 * DELTA)) ** 2))),
          ],
        },
      ],
    },
  };
});
