/** Gauss–Legendre quadrature. */
import { memoize, range } from "./arrays.ts";

/** ∫ f ≈ Σ weights[i] f(nodes[i]). */
export interface Rule {
  readonly nodes: readonly number[];
  readonly weights: readonly number[];
}

/** P_n(x) and P_n′(x). */
function legendre(n: number, x: number): [value: number, slope: number] {
  let previous = 1;
  let current = x;
  for (let k = 1; k < n; k++) {
    const next = ((2 * k + 1) * x * current - k * previous) / (k + 1);
    previous = current;
    current = next;
  }
  return [current, n * (previous - x * current) / ((1 - x) * (1 + x))];
}

const standardRule = memoize((n: number): Rule => {
  const nodes: number[] = [];
  const weights: number[] = [];
  for (let i = 0; i < n; i++) {
    let x = -Math.cos(Math.PI * (i + 0.75) / (n + 0.5));
    for (let newtonStep = 0; newtonStep < 5; newtonStep++) {
      const [value, slope] = legendre(n, x);
      x -= value / slope;
    }
    nodes.push(x);
    weights.push(2 / ((1 - x) * (1 + x) * legendre(n, x)[1] ** 2));
  }
  return { nodes, weights };
});

/** The n-point rule on [a, b], exact to degree 2n − 1. */
export function gaussRule(n: number, a = -1, b = 1): Rule {
  const { nodes, weights } = standardRule(n);
  const half = (b - a) / 2;
  return { nodes: nodes.map((x) => a + half * (1 + x)), weights: weights.map((w) => half * w) };
}

/** A rule on [a, b] for an integrand whose frequencies are at most `band`, to double precision. */
export function bandlimitedRule(band: number, a: number, b: number): Rule {
  const phase = band * (b - a) / 4;
  return gaussRule(4 * Math.ceil((phase + 4.5 * Math.cbrt(phase) + 8) / 4), a, b);
}

/** One rule from rules on adjoining intervals. */
export function joinRules(...rules: Rule[]): Rule {
  return { nodes: rules.flatMap((rule) => rule.nodes), weights: rules.flatMap((rule) => rule.weights) };
}

export function integrate(f: (x: number) => number, { nodes, weights }: Rule): number {
  let sum = 0;
  for (let i = 0; i < nodes.length; i++) sum += weights[i] * f(nodes[i]);
  return sum;
}

/**
 * ∫₀¹ f, over octaves, or NaN if it diverges. Near a power or a logarithm at zero they form a geometric series, which
 * sums the rest.
 */
export function integrateToZero(f: (x: number) => number, band: number): number {
  const octaves = range(64).map((j) => integrate(f, bandlimitedRule(band + 8 * 2 ** j, 2 ** -(j + 1), 2 ** -j)));
  const sum = octaves.reduceRight((total, part) => total + part);
  const ratio = octaves[63] / octaves[62];
  if (Math.abs(octaves[63]) <= 1e-17 * Math.abs(sum)) return sum;
  return ratio < 1 - 1e-9 ? sum + octaves[63] * ratio / (1 - ratio) : NaN;
}
