/** The formulas of `factors.ts`, with their gradients and the bounds on their errors, for the near field's loops. */
import type { Quantities } from "../coupling/coupling.ts";
import { dotTerms, type ErrorTerm, type PairFormula, sumOf, type Terms } from "../coupling/pair-formula.ts";
import { symmetricPlace } from "../coupling/scalar.ts";
import { range, tabulate } from "../math/arrays.ts";
import type { Floats } from "../simd/expression.ts";
import { variable } from "../simd/routine.ts";
import { type FactorName, FORMULAS, residualFactor } from "./factors.ts";

export type KindName = "forces" | "stresslets" | "torques";
export type PartName = "velocity" | "pressure" | "gradient";

type Factors = Record<FactorName, Floats>;

/** One source's terms for each slot of each part. They are generated only if they are asked for. */
type Flow = Record<PartName, () => Terms[]>;

const dot = (a: Floats[], b: Floats[]): Floats => variable(sumOf(dotTerms(a, b)));
const scaled = (factor: Floats, vector: Floats[]): Floats[] => vector.map((each) => variable(factor.times(each)));

/** The slots of a gradient, in which entry (a, b) is ∂u_a/∂x_b. */
function gradientOf(dim: number, entry: (a: number, b: number) => Terms, onDiagonal?: Floats): Terms[] {
  return range(dim).flatMap((a) =>
    range(dim).map((b): Terms => a === b && onDiagonal ? [...entry(a, b), [onDiagonal]] : entry(a, b))
  );
}

function ofForce({ A, A1, C, C1, P }: Factors, d: Floats[], f: Floats[]): Flow {
  const df = dot(d, f);
  const Cdf = variable(C.times(df));
  return {
    velocity: () => d.map((_, a) => [[A, f[a]], [Cdf, d[a]]]),
    pressure: () => [[[P, df]]],
    gradient() {
      const C1df = variable(C1.times(df));
      const radial = d.map((_, a) => variable(sumOf([[A1, f[a]], [C1df, d[a]]])));
      const Cd = scaled(C, d);
      return gradientOf(d.length, (a, b) => [[radial[a], d[b]], [Cd[a], f[b]]], Cdf);
    },
  };
}

/** The rows of a symmetric matrix, from its upper half. */
function rowsOf(dim: number, upper: Floats[]): Floats[][] {
  return tabulate(dim, (a) => tabulate(dim, (b) => upper[symmetricPlace(dim, a, b)]));
}

function ofStresslet({ C1, C2, L, L1, P, P1 }: Factors, d: Floats[], upper: Floats[]): Flow {
  const Q = rowsOf(d.length, upper);
  const m = variable(sumOf(Q.map((row, a) => [row[a]])).times(0.5));
  const Qd = Q.map((row) => dot(row, d));
  const dQd = dot(d, Qd);
  const alongD = variable(sumOf([[L, m], [C1, dQd]]));
  return {
    velocity: () => d.map((_, a) => [[L, Qd[a]], [alongD, d[a]]]),
    pressure: () => [[[P, m.plus(m)], [P1, dQd]]],
    gradient() {
      const slope = variable(sumOf([[L1, m], [C2, dQd]]));
      const radial = d.map((_, a) => variable(sumOf([[L1, Qd[a]], [slope, d[a]]])));
      const twiceC1d = scaled(variable(C1.plus(C1)), d);
      return gradientOf(d.length, (a, b) => [[radial[a], d[b]], [twiceC1d[a], Qd[b]], [L, Q[a][b]]], alongD);
    },
  };
}

/** A torque t comes reversed, as w = −t. */
function ofTorque({ P, P1 }: Factors, d: Floats[], w: Floats[]): Flow {
  const after = (a: number, steps: number): number => (a + steps) % 3;
  const dCrossW = d.map((_, a) =>
    variable(d[after(a, 1)].times(w[after(a, 2)]).minusProduct(d[after(a, 2)], w[after(a, 1)]))
  );
  const halfP = variable(P.times(0.5));
  return {
    velocity: () => dCrossW.map((component) => [[halfP, component]]),
    pressure: () => [[]],
    gradient() {
      const radial = scaled(variable(P1.times(0.5)), dCrossW);
      return gradientOf(3, (a, b) => {
        if (a === b) return [[radial[a], d[b]]];
        return [[radial[a], d[b]], [b === after(a, 1) ? halfP : halfP.negated(), w[3 - a - b]]];
      });
    },
  };
}

const FLOWS = { forces: ofForce, stresslets: ofStresslet, torques: ofTorque };

type Weights = Partial<Record<FactorName, number>>;

/** The factors that each part takes, with their `ErrorTerm.weights`: on the whole strength, and then on e·Q e alone. */
const WEIGHTS: Record<KindName, Record<PartName, [whole?: Weights, along?: Weights]>> = {
  forces: {
    velocity: [{ A: 1, C: 1 }],
    pressure: [{ P: 1 }],
    gradient: [{ A1: 1, C: 2, C1: 1 }],
  },
  stresslets: {
    velocity: [{ L: 2 }, { C1: 1 }],
    pressure: [{ P: 2 }, { P1: 1 }],
    gradient: [{ L: 3, L1: 2, C1: 3 }, { C1: 2, C2: 1 }],
  },
  torques: {
    velocity: [{ P: 0.5 }],
    pressure: [],
    gradient: [{ P: 1, P1: 0.5 }],
  },
};

/** The factors that some kinds of source and parts of the flow take. */
export function factorNames({ kinds, parts }: Quantities): FactorName[] {
  const taken = kinds.flatMap((kind) => parts.flatMap((part) => WEIGHTS[kind.name as KindName][part.name as PartName]));
  return (Object.keys(FORMULAS) as FactorName[]).filter((name) => taken.some((weights) => name in weights!));
}

function errorTerms({ kinds, parts }: Quantities, names: FactorName[]): ErrorTerm[] {
  return parts.flatMap((ofPart, part) =>
    kinds.flatMap((ofKind, kind) =>
      WEIGHTS[ofKind.name as KindName][ofPart.name as PartName].map((weights, i) => ({
        part,
        kind,
        order: ofPart.order + ofKind.order,
        weights: names.map((name) => weights![name] ?? 0),
        isAlong: i === 1,
      }))
    )
  );
}

export function stokesFormula(quantities: Quantities, { hasCore }: { hasCore: boolean }): PairFormula {
  const { kinds, parts } = quantities;
  const names = factorNames(quantities);
  return {
    name: `Stokes ${[...kinds, ...parts].map(({ name }) => name)}`,
    factors: names.map(residualFactor),
    hasCore,
    usesSeparation: true,
    terms: (values, d) => (source) => {
      const factors = Object.fromEntries(names.map((name, i) => [name, values[i]])) as Factors;
      const flows = kinds.map(({ name }, kind) => FLOWS[name as KindName](factors, d, source[kind]));
      return parts.flatMap(({ name, width }) => {
        const byKind = flows.map((flow) => flow[name as PartName]());
        return tabulate(width, (slot) => byKind.flatMap((terms) => terms[slot]));
      });
    },
    errors: errorTerms(quantities, names),
    squaredAlong(upper, d, perSquare) {
      const eQe = variable(dot(d, rowsOf(d.length, upper).map((row) => dot(row, d))).times(perSquare));
      return eQe.times(eQe);
    },
  };
}
