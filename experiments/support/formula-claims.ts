/** The paper's claims that a formula settles. */
import { maxAbs, tabulate } from "../../core/math/arrays.ts";
import { erfc } from "../../core/math/erfc.ts";
import { Prolate } from "../../core/math/prolate.ts";
import { bandlimitedRule, gaussRule, integrate } from "../../core/math/quadrature.ts";
import { sphericalWave } from "../../core/math/radial-transform.ts";
import { localPotential } from "../../core/paper/local-potential.ts";
import { type Claim, fittedExponent, short } from "./claim.ts";
import {
  differenceKernel,
  interpolationError,
  PAPER_PARAMETERS,
  searchParameters,
  waveError,
} from "./difference-kernel.ts";
import { byScale } from "./harness.ts";

const DIAGONAL = Math.sqrt(3);
const TABLE = PAPER_PARAMETERS.slice(0, byScale({ tiny: 1, default: 4 }));
const radii = tabulate(100, (i) => DIAGONAL * (i + 1) / 100);

/** The radial function with the given transform, which ends at `band`. */
function inverse(transform: (k: number) => number, band: number, r: number): number {
  return integrate((k) => transform(k) * sphericalWave(3, r, k), bandlimitedRule(12, 0, band)) / (2 * Math.PI) ** 3;
}

function windowBound(): Claim {
  const sigma = 0.25;
  const ratios = [2, 3, 4].map((b) => {
    const truncation = DIAGONAL + b * sigma;
    const transform = (k: number): number =>
      8 * Math.PI * (Math.sin(truncation * k / 2) / k) ** 2 * Math.exp(-((k * sigma / 2) ** 2));
    return maxAbs(radii.map((r) => r * inverse(transform, 13 / sigma, r) - (1 - erfc(r / sigma)))) / erfc(b);
  });
  return {
    claim: "The window changes M by at most erfc(b)/r (§3.1)",
    paper: "at most 1 × erfc(b)",
    measured: `${ratios.map((ratio) => ratio.toFixed(2)).join(", ")} × erfc(b), for b = 2, 3, 4`,
    holds: maxAbs(ratios) <= 1,
  };
}

function windowFactor(): Claim {
  const psi = new Prolate(13.74);
  const printed = (k: number): number => 4 * Math.PI * (Math.sin((1 + DIAGONAL) * k / 2) / k) ** 2 * psi.filter(k);
  const ratio = inverse(printed, psi.c, 0.7) / (psi.step(0.7) / 0.7);
  return {
    claim: "The PSWF window's transform has the factor 4π (§3.7)",
    paper: "W₀/M₀ = 1",
    measured: `W₀/M₀ = ${ratio.toFixed(5)}, so the factor is 8π`,
    holds: Math.abs(ratio - 1) < 1e-4,
  };
}

function spacing(): Claim[] {
  const errorsAt = (factor: number): number[] =>
    TABLE.map(({ c, spacing, modes }) => waveError(differenceKernel("pswf", c), factor * spacing, modes));
  const claimFor = (claim: string, errors: number[]): Claim => ({
    claim,
    paper: TABLE.map(({ eps }) => eps.toExponential()).join(", "),
    measured: errors.map(short).join(", "),
    holds: errors.every((error, i) => error <= TABLE[i].eps),
  });
  return [
    claimFor("A Fourier spacing of 4π/3 holds D₀ to eps (§3.2)", errorsAt(1)),
    claimFor("The table's c and N₁ hold D₀ to eps, once its spacing is halved (§3.7)", errorsAt(0.5)),
    claimFor(
      "The table's p interpolates D₀ to eps at every point (§3.7)",
      TABLE.map(({ c, order }) => interpolationError(differenceKernel("pswf", c), order)),
    ),
  ];
}

function halving(): Claim {
  const ratios = TABLE.map(({ eps }) => searchParameters("gaussian", eps).modes / searchParameters("pswf", eps).modes);
  return {
    claim: "PSWFs need roughly half the modes per dimension (§3.7)",
    paper: `2; its table has ${TABLE.map((row) => (row.gaussianModes / row.modes).toFixed(2)).join(", ")}`,
    measured: ratios.map((ratio) => ratio.toFixed(2)).join(", "),
    holds: ratios.every((ratio) => Math.abs(ratio - 2) <= 0.5),
  };
}

/** The paper's appendix gives ψ a unit norm in L²[−1, 1]. */
function edgeValue(): Claim {
  const psi = new Prolate(16.893999099731445);
  const edge = psi.at(1) / Math.sqrt(integrate((x) => psi.at(x) ** 2, gaussRule(60)));
  return {
    claim: "ψ(1) at c = 16.894, where ψ has a unit L² norm (§3.7)",
    paper: "1e-6",
    measured: edge.toExponential(3),
    holds: Math.abs(edge / 1e-6 - 1) < 0.05,
  };
}

/** One leaf's near field for ρ = cos 3x, against its closed form, as ε_0 shrinks. */
function asymptotics(): Claim[] {
  const k = 3;
  const order = byScale({ tiny: 6, default: 16 });
  const switchRadii = [0.4, 0.2];

  function errorAt(switchRadius: number, ofBilaplacian: number): number {
    const coefficients = [4 * Math.PI, 2 * Math.PI / 3, ofBilaplacian];
    const eps = byScale({ tiny: 1e-2, default: 1e-13 });
    const { nodes, sigma, values } = localPotential({
      density: (x) => Math.cos(k * x),
      order,
      eps,
      switchRadius,
      coefficients,
    });
    const transform = -4 * Math.PI * Math.expm1(-((k * sigma / 2) ** 2)) / k ** 2;
    return maxAbs(values.map((u, node) => u - transform * Math.cos(k * nodes[Math.floor(node / order ** 2)])));
  }

  return ([["π/6, as printed", Math.PI / 6], ["π/30", Math.PI / 30]] as const).map(([name, coefficient]) => {
    const measured = fittedExponent(switchRadii, switchRadii.map((radius) => errorAt(radius, coefficient)));
    return {
      claim: `The asymptotic correction errs by O(ε₀⁸), with Δ²ρ's coefficient ${name} (§3.6)`,
      paper: "order 8",
      measured: `order ${measured.toFixed(2)}`,
      holds: Math.abs(measured - 8) < 0.2,
    };
  });
}

export const FORMULA_CLAIMS: (() => Claim | Claim[])[] = [
  windowBound,
  spacing,
  windowFactor,
  halving,
  edgeValue,
  asymptotics,
];
