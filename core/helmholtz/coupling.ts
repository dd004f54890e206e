/**
 * The coupling of Helmholtz's equation. Its residual and its differences D_l are real, so the real and the imaginary
 * parts of the strengths are two scalar sums, which only the complex weights of W_0 mix.
 *
 * A complex number takes two slots in a row, the real part first. So slot s of a scalar sum becomes 2s and 2s + 1.
 */
import { type Combination, type Coupling, type Mixing, plainPart } from "../coupling/coupling.ts";
import { type Factor, type PairFormula, type Source, sumOf } from "../coupling/pair-formula.ts";
import type { ScalarOrders } from "../coupling/scalar-formula.ts";
import { scalarCoupling } from "../coupling/scalar.ts";
import type { Floats } from "../simd/expression.ts";
import { variable } from "../simd/routine.ts";
import { wholeScale } from "../splitting/scale.ts";

const REAL = 0;
const IMAGINARY = 1;

/** The real or the imaginary parts of some complex numbers. */
const half = (numbers: Floats[], which: number): Floats[] => numbers.filter((_, slot) => slot % 2 === which);

/** That half of each of a source's strengths. */
const halfOf = (source: Source, which: number): Source => source.map((strength) => half(strength, which));

/** The formula for a real kernel and complex strengths. */
function ofRealKernel(scalar: PairFormula): PairFormula {
  return {
    ...scalar,
    name: `complex ${scalar.name}`,
    terms(factors, d) {
      const termsOf = scalar.terms(factors, d);
      return (source) => {
        const [real, imaginary] = [REAL, IMAGINARY].map((which) => termsOf(halfOf(source, which)));
        return real.flatMap((terms, slot) => [terms, imaginary[slot]]);
      };
    },
    squaredAlong: (w, d, perSquare) =>
      sumOf([REAL, IMAGINARY].map((which) => [scalar.squaredAlong(half(w, which), d, perSquare)])),
  };
}

/** The same factor, of the whole kernel's imaginary part. */
function ofImaginaryPart({ order, on }: Factor): Factor {
  return { order, on: ({ kernel, radius }) => on(wholeScale(kernel.imaginary!, radius)) };
}

/** The formula for the whole kernel, whose factors are complex too. */
function ofComplexKernel(real: PairFormula): PairFormula {
  return {
    ...real,
    name: `${real.name} with a complex kernel`,
    factors: real.factors.flatMap((factor) => [factor, ofImaginaryPart(factor)]),
    terms(factors, d) {
      const [ofReal, ofImaginary] = [REAL, IMAGINARY].map((which) => real.terms(half(factors, which), d));
      return (source) => {
        const timesI = source.map((z) => z.map((_, slot) => slot % 2 ? z[slot - 1] : variable(z[slot + 1].negated())));
        const others = ofImaginary(timesI);
        return ofReal(source).map((terms, slot) => [...terms, ...others[slot]]);
      };
    },
    errors: real.errors.map((term) => ({ ...term, weights: term.weights.flatMap((weight) => [weight, weight]) })),
  };
}

/** The product with a mode's complex weight. */
const MIXING: Mixing = {
  name: "complex product",
  multiplierCount: 3,
  multipliers: ({ weight, imaginary }) => [weight, imaginary, -imaginary],
  mix: ([real, imaginary], { sum, times }) => [
    sum(times(0, real), times(2, imaginary)),
    sum(times(0, imaginary), times(1, real)),
  ],
};

export function helmholtzCoupling(dim: number, orders: ScalarOrders): Coupling {
  const { kinds, parts, inputs: [{ charge, dipole }], outputs: [output], residual } = scalarCoupling(dim, orders);
  const shifted = (combination: Combination, which: number): Combination =>
    combination.map(([slot, weight]) => [2 * slot + which, weight]);

  const real = ofRealKernel(residual);
  return {
    dim,
    kinds: kinds.map((kind) => ({ ...kind, width: 2 * kind.width })),
    parts: parts.map(({ name, width, order }) => plainPart(name, 2 * width, order)),
    inputs: [REAL, IMAGINARY].map((which) => ({
      charge: shifted(charge, which),
      dipole: dipole?.map((component) => shifted(component, which)),
    })),
    outputs: [REAL, IMAGINARY].map((which) => output.map(({ axes, slot }) => ({ axes, slot: 2 * slot + which }))),
    mixing: MIXING,
    residual: real,
    whole: ofComplexKernel(real),
  };
}
