/** Gauss–Legendre quadrature. */
import { memoize, tabulate } from "./arrays.ts";

/** The steps of Newton's method that take a node from its first guess to double precision. */
const NEWTON_STEPS = 5;

/** The octaves that `integrateToZero` integrates before it extrapolates. */
const OCTAVES = 64;

/** The octaves beyond those are ignored if the last one is this small a part of the sum. */
const NEGLIGIBLE_OCTAVE = 1e-17;

/** Octaves that shrink by this ratio or more slowly are taken to diverge. The margin below 1 allows for rounding. */
const DIVERGENT_RATIO = 1 - 1e-9;

/** A quadrature rule: ∫ f ≈ Σ weights[i] f(nodes[i]). */
export interface Rule {
  readonly nodes: readonly number[];
  readonly weights: readonly number[];
}

/** The Legendre polynomial P_n(x) and its derivative, for |x| < 1. */
function legendre(n: number, x: number): [value: number, slope: number] {
  let previous = 1;
  let current = x;
  for (let k = 1; k < n; k++) {
    const next = ((2 * k + 1) * x * current - k * previous) / (k + 1);
    previous = current;
    current = next;
  }

  const slope = n * (previous - x * current) / ((1 - x) * (1 + x));
  return [current, slope];
}

/** The n-point rule on [−1, 1]. Its nodes are the roots of P_n, in ascending order. */
const standardRule = memoize((n: number): Rule => {
  const nodes: number[] = [];
  const weights: number[] = [];
  for (let i = 0; i < n; i++) {
    let x = -Math.cos(Math.PI * (i + 0.75) / (n + 0.5));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const [value, slope] = legendre(n, x);
      x -= value / slope;
    }

    const [, slopeAtRoot] = legendre(n, x);
    nodes.push(x);
    weights.push(2 / ((1 - x) * (1 + x) * slopeAtRoot ** 2));
  }
  return { nodes, weights };
});

/** The n-point rule on [a, b], exact to degree 2n − 1. */
export function gaussRule(n: number, a = -1, b = 1): Rule {
  const { nodes, weights } = standardRule(n);
  const halfWidth = (b - a) / 2;
  return {
    nodes: nodes.map((x) => a + halfWidth * (1 + x)),
    weights: weights.map((weight) => halfWidth * weight),
  };
}

/** The n-point Gauss–Lobatto rule on [−1, 1], exact to degree 2n − 3. Its nodes are the ends and the extrema of P_(n−1). */
export function lobattoRule(n: number): Rule {
  const degree = n - 1;
  const roots = standardRule(degree).nodes;
  const inner = tabulate(degree - 1, (i) => {
    let x = (roots[i] + roots[i + 1]) / 2;
    for (let step = 0; step < NEWTON_STEPS; step++) {
      // Legendre's equation gives the second derivative.
      const [value, slope] = legendre(degree, x);
      x -= slope * (1 - x * x) / (2 * x * slope - degree * n * value);
    }
    return x;
  });

  const nodes = [-1, ...inner, 1];
  return { nodes, weights: nodes.map((x) => 2 / (degree * n * legendre(degree, x)[0] ** 2)) };
}

/** A rule on [a, b] that reaches double precision for an integrand whose angular frequencies are at most `band`. */
export function bandlimitedRule(band: number, a: number, b: number): Rule {
  // The error starts to fall at this many nodes, and a margin that grows as its cube root takes it down to rounding.
  const threshold = band * (b - a) / 4;
  const needed = threshold + 5 * Math.cbrt(threshold) + 8;

  // Rounding up to a multiple of 4 leaves fewer distinct rules to compute.
  return gaussRule(4 * Math.ceil(needed / 4), a, b);
}

/** One rule from rules on adjoining intervals. */
export function joinRules(...rules: Rule[]): Rule {
  return {
    nodes: rules.flatMap((rule) => rule.nodes),
    weights: rules.flatMap((rule) => rule.weights),
  };
}

export function integrate(f: (x: number) => number, rule: Rule): number {
  const { nodes, weights } = rule;
  let sum = 0;
  for (let i = 0; i < nodes.length; i++) sum += weights[i] * f(nodes[i]);
  return sum;
}

/**
 * ∫₀¹ f for an f that may be singular at zero, or NaN if the integral diverges. Elsewhere f has bandwidth `band`.
 *
 * Each octave [2^−(j+1), 2^−j] has its own rule. Close to a power or a logarithm at zero, the octaves' integrals form a
 * geometric series, whose sum accounts for the rest of the interval.
 */
export function integrateToZero(f: (x: number) => number, band: number): number {
  const octaves = tabulate(OCTAVES, (j) => {
    // The singularity varies on the scale of the octave itself, which adds to the band.
    const rule = bandlimitedRule(band + 8 * 2 ** j, 2 ** -(j + 1), 2 ** -j);
    return integrate(f, rule);
  });

  const last = octaves[OCTAVES - 1];
  let sum = last;
  for (let j = OCTAVES - 2; j >= 0; j--) sum += octaves[j];
  if (Math.abs(last) <= NEGLIGIBLE_OCTAVE * Math.abs(sum)) return sum;

  const ratio = last / octaves[OCTAVES - 2];
  return ratio < DIVERGENT_RATIO ? sum + last * ratio / (1 - ratio) : NaN;
}
