/** Stokes flow in plain code, exact but for rounding: pair by pair in free space, and by Hasimoto's Ewald sum in a cell. */
import type { Combination, WaveOperations } from "../coupling/coupling.ts";
import { addModes, type PlaneWaves, type Report, structureFactor } from "../direct/ewald-modes.ts";
import { FieldSum, vectorLength } from "../direct/field-sum.ts";
import { ewaldSplitting, imagePairs } from "../direct/periodic-ewald.ts";
import { orderOf } from "../far-field/leaf-loops.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import { dot, tabulate } from "../math/arrays.ts";
import type { Field, Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import type { Problem } from "../problem/problem.ts";
import type { Scale } from "../splitting/scale.ts";
import { exactFactor, type FactorName, FORMULAS, mollifiedFactor } from "./factors.ts";
import { FlowSum, type Pair } from "./flow-sum.ts";
import { meanVelocity } from "./mean-velocity.ts";
import { factorNames } from "./pair-formula.ts";

/** The most derivatives of Laplace's mollified kernel that a flow takes. */
const MOST_DERIVATIVES = 3;

type PairAdder = (target: number, source: number, dx: number, dy: number, dz: number) => void;

/** Returns the function that adds one pair's terms: those of the kernel itself, or of its residual at a scale. */
function pairAdder(sum: FlowSum, kernel: KernelFacts, names: FactorName[], scale?: Scale): PairAdder {
  const radius = scale?.radius ?? 1;
  const exact = names.map((name) => exactFactor(kernel, name));
  const mollified = scale && names.map((name) => mollifiedFactor(scale, name));
  const factors = Object.fromEntries(Object.keys(FORMULAS).map((name) => [name, 0])) as Pair["factors"];
  const pair: Pair = { target: 0, source: 0, length: 0, e: new Float64Array(kernel.dim), factors };

  return (target, source, dx, dy, dz) => {
    const r = vectorLength(dx, dy, dz);
    // A coincident pair has no length of its own to be measured in.
    const length = r || radius;
    pair.target = target;
    pair.source = source;
    pair.length = length;
    pair.e[0] = dx / length;
    pair.e[1] = dy / length;
    if (kernel.dim === 3) pair.e[2] = dz / length;

    for (let i = 0; i < names.length; i++) {
      const smooth = mollified ? mollified[i](r / radius) * (length / radius) ** (2 * FORMULAS[names[i]].order) : 0;
      factors[names[i]] = exact[i](r) - smooth;
    }
    sum.addPair(pair);
  };
}

function addAllPairs(add: PairAdder, dim: number, { clouds }: Positions, onProgress?: Report): void {
  const [sources, targets = sources] = clouds;
  const count = targets.length / dim;
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < sources.length / dim; j++) {
      const dx = targets[dim * i] - sources[dim * j];
      const dy = targets[dim * i + 1] - sources[dim * j + 1];
      add(i, j, dx, dy, dim === 3 ? targets[3 * i + 2] - sources[3 * j + 2] : 0);
    }
    onProgress?.((i + 1) / count);
  }
}

/** Each input channel as a scalar sum has its strengths: a charge for each source, and perhaps a dipole. */
function channelStrengths({ coupling: { dim, kinds, inputs } }: Problem, strengths: Strengths): Strengths[] {
  const slots = kinds.flatMap(({ width }, kind) =>
    tabulate(width, (k) => (j: number) => strengths[kind][width * j + k])
  );
  const count = strengths[0].length / kinds[0].width;
  const combined = (terms: Combination, j: number): number =>
    terms.reduce((sum, [slot, weight]) => sum + weight * slots[slot](j), 0);

  return inputs.map(({ charge, dipole }) => {
    const charges = new Float64Array(count).map((_, j) => combined(charge, j));
    if (!dipole) return [charges];
    return [charges, new Float64Array(dim * count).map((_, k) => combined(dipole[k % dim], Math.floor(k / dim)))];
  });
}

/** The operations on every mode's amplitude A at once, where a mode is Re(A exp(−ik·x)). */
function amplitudeOperations(
  dim: number,
  { wavevectors }: PlaneWaves,
  multipliers: number[][],
): WaveOperations<Float64Array> {
  return {
    derivative: (axis, A) => A.map((_, at) => wavevectors[dim * (at >> 1) + axis] * (at % 2 ? -A[at - 1] : A[at + 1])),
    sum: (...amplitudes) => amplitudes.reduce((total, A) => total.map((value, at) => value + A[at])),
    times: (multiplier, A) => A.map((value, at) => value * multipliers[at >> 1][multiplier]),
  };
}

/** Adds the sum over the reciprocal lattice, channel by channel. */
function addSmoothPart(
  sum: FlowSum,
  problem: Problem,
  { clouds: [sources, targets = sources] }: Positions,
  strengths: Strengths,
  { spectrum, waves }: ReturnType<typeof ewaldSplitting>,
): void {
  const { dim, outputs, mixing } = problem.coupling;
  const { radius, wavevectors } = waves;
  const multipliers = Array.from(spectrum.weights, (weight, mode) => {
    const k = wavevectors.subarray(dim * mode, dim * (mode + 1));
    return mixing!.multipliers({ square: dot(k, k), weight, imaginary: 0 }, { side: radius, radius });
  });

  const inputs = channelStrengths(problem, strengths).map((each) =>
    structureFactor({ dim, strengths: each }, sources, waves)
  );
  const amplitudes = mixing!.mix(inputs, amplitudeOperations(dim, waves, multipliers));

  const channels = outputs.map((channel) => new FieldSum(dim, orderOf(channel), sum.count, []));
  for (let i = 0; i < sum.count; i++) {
    const phases = waves.phasesAt(targets, i);
    channels.forEach((channel, c) => addModes(channel, i, amplitudes[c], phases, waves));
  }

  channels.forEach((channel, c) => {
    const [values, gradient] = channel.field();
    for (const { axes: [axis], slot } of outputs[c]) {
      for (let i = 0; i < sum.count; i++) sum.add(i, slot, axis === undefined ? values[i] : gradient[dim * i + axis]);
    }
  });
}

export function exactFlow(problem: Problem, positions: Positions, strengths: Strengths, onProgress?: Report): Field {
  const { kernel, coupling, cell } = problem;
  const [sourceCount, targetCount = sourceCount] = positions.clouds.map((cloud) => cloud.length / kernel.dim);
  const sum = new FlowSum(coupling, targetCount, strengths);
  const names = factorNames(coupling);

  if (!cell || sourceCount * targetCount === 0) {
    addAllPairs(pairAdder(sum, kernel, names), kernel.dim, positions, onProgress);
    return sum.field();
  }

  const periodic = { ...problem, cell, positions };
  const splitting = ewaldSplitting(periodic, MOST_DERIVATIVES);
  const add = pairAdder(sum, kernel, names, splitting.scale);
  const forImages = imagePairs(periodic, splitting.scale.radius);
  for (let j = 0; j < sourceCount; j++) {
    forImages(j, (i, dx, dy, dz) => add(i, j, dx, dy, dz));
    onProgress?.(j / sourceCount / 2);
  }
  addSmoothPart(sum, problem, positions, strengths, splitting);

  meanVelocity(problem, strengths)?.forEach((component, a) => {
    for (let i = 0; i < targetCount; i++) sum.add(i, a, component);
  });
  onProgress?.(1);
  return sum.field();
}
