/** How large the terms of a point sum are at a few targets, before they cancel. It works in the caller's units. */
import { derivativeSize } from "../kernels/derivatives.ts";
import { norm } from "../math/arrays.ts";
import { intoBrick } from "../periodic/nearest-image.ts";
import type { Strengths } from "../problem/field.ts";
import type { Problem } from "../problem/problem.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";

/** The kernel is evaluated once for each bin of r². A bin is the leading 14 bits of a double, an eighth of an octave. */
const BIN_SHIFT = 17;
const BINS = 2 ** (31 - BIN_SHIFT);

/** A sum's inputs, or this rank's share of them. */
export interface SumInput {
  readonly problem: Pick<Problem, "kernel" | "cell" | "coupling" | "order" | "exclusions" | "ranks">;
  readonly clouds: readonly Float64Array[];
  readonly strengths: Strengths;
}

/** Sums over the sources, for one target, of sizes s_j and of terms s_j |K^(n)(x − y_j)|. */
export interface TermSums {
  readonly terms: number;
  /** The sum of the terms, with |K^(n)| raised to a given least value. */
  readonly raised: number;
}

/** Rounding a phase κr loses more than rounding its term does, from about this phase on. */
const HARMLESS_PHASE = 20;

/** The length of each source's `width` numbers. */
function sourceSizes(values: Float64Array, width: number): Float64Array {
  if (width === 1) return values.map(Math.abs);
  return new Float64Array(values.length / width).map((_, j) => norm(values.subarray(width * j, width * (j + 1))));
}

/** A target's coordinates, and its place in the cloud if it is this rank's. */
export interface Target {
  readonly position: readonly number[];
  readonly index: number;
}

/** The sums are over this rank's sources. */
export class TermSizes {
  readonly #input: SumInput;
  readonly #unit: number;
  /** By kind of strength. */
  readonly #sizes: Float64Array[];
  /** |K^(n)| by n and then by bin, or NaN where it has not been needed. */
  readonly #kernelSizes: Float64Array[] = [];
  readonly #bits = new DataView(new ArrayBuffer(8));

  /** `unit` is about the points' extent. */
  constructor(input: SumInput, unit: number) {
    this.#input = input;
    this.#unit = unit;
    this.#sizes = input.problem.coupling.kinds.map(({ width }, kind) => sourceSizes(input.strengths[kind], width));
  }

  /**
   * The sums at a target, for each part of the field there, and within that for each kind of strength. `least` has the
   * least value for each derivative of K.
   */
  at(target: Target, least: Magnitudes): TermSums[][] {
    const { kinds, parts } = this.#input.problem.coupling;
    const bins = this.#binsFrom(target);
    return parts.map((part) =>
      kinds.map(({ order }, kind) =>
        this.#sum(bins, this.#sizes[kind], part.order + order, least[part.order + order] ?? 0)
      )
    );
  }

  /** The bin of each source's distance from a target. Of its images, the nearest stands for all. */
  #binsFrom({ position, index }: Target): Uint16Array {
    const { kernel: { dim }, cell, exclusions } = this.#input.problem;
    const [sources] = this.#input.clouds;
    const bins = new Uint16Array(sources.length / dim);
    const d = new Float64Array(3);
    const perUnit = 1 / this.#unit;

    for (let j = 0; j < bins.length; j++) {
      for (let a = 0; a < dim; a++) d[a] = position[a] - sources[dim * j + a];
      if (cell) intoBrick(d, cell);
      const x = perUnit * d[0];
      const y = perUnit * d[1];
      const z = perUnit * d[2];
      this.#bits.setFloat64(0, x * x + y * y + z * z);
      bins[j] = this.#bits.getUint32(0) >>> BIN_SHIFT;
    }

    // A pair that is left out must not raise the floor, however close it is. So it counts as coincident.
    for (let j = 0; exclusions && j < bins.length; j++) {
      for (let entry = exclusions.starts[j]; entry < exclusions.starts[j + 1]; entry++) {
        if (exclusions.targets[entry] === index && exclusions.scales[entry] === 0) bins[j] = 0;
      }
    }
    return bins;
  }

  #sum(bins: Uint16Array, sizes: Float64Array, n: number, least: number): TermSums {
    this.#kernelSizes[n] ??= new Float64Array(BINS).fill(NaN);
    const known = this.#kernelSizes[n];
    let terms = 0;
    let raised = 0;
    for (let j = 0; j < bins.length; j++) {
      if (Number.isNaN(known[bins[j]])) known[bins[j]] = this.#kernelSize(n, bins[j]);
      const size = known[bins[j]];
      terms += sizes[j] * size;
      raised += sizes[j] * (size > least ? size : least);
    }
    return { terms, raised };
  }

  /** |K^(n)| at the far end of a bin. Bin 0 holds the coincident pairs. */
  #kernelSize(n: number, bin: number): number {
    const { kernel } = this.#input.problem;
    const { coreRadius = 0, wavenumber = 0 } = kernel;
    if (bin === 0 && coreRadius === 0) return Math.abs([kernel.atZero, 0, kernel.curvature][n] ?? 0);

    this.#bits.setFloat64(0, 0);
    this.#bits.setUint32(0, (bin + 1) << BIN_SHIFT);
    const r = Math.max(coreRadius, this.#unit * Math.sqrt(this.#bits.getFloat64(0)));
    return Math.max(1, wavenumber * r / HARMLESS_PHASE) * derivativeSize(kernel, n, r, 1) / r ** n;
  }
}
