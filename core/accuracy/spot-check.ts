/** Checks a potential that was computed in plain code, against the plain direct sum at evenly spaced targets. */
import { exactField } from "../direct/direct.ts";
import { evenSample, norm, range } from "../math/arrays.ts";
import { acceptOrRefuse } from "./controller.ts";
import { roundingErrors } from "./floor.ts";
import { estimateNorm } from "./sample.ts";
import type { SumInput } from "./term-sizes.ts";

const SAMPLE_COUNT = 64;

/** Throws unless the potential meets eps at those targets, or is at the floor. */
export function spotCheck(input: SumInput, eps: number, potential: Float64Array): void {
  const { problem, clouds: [sources, targets], strengths } = input;
  const { kernel } = problem;
  const count = Math.min(SAMPLE_COUNT, potential.length);
  const clouds = [sources, evenSample(targets, kernel.dim, count)];
  const sample = { targets: range(count), weights: range(count).fill(potential.length / count) };

  const [exact] = exactField(problem, { clouds }, strengths);
  const gaps = Array.from(evenSample(potential, 1, count), (value, i) => value - exact[i]);
  const attempt = { result: potential, norms: [norm(potential)], errors: [estimateNorm(sample, gaps)] };

  const standard = {
    eps,
    subject: `${kernel.name} on these points and charges`,
    parts: ["potential"],
    floor: () => roundingErrors({ ...input, clouds }, sample).floor,
  };
  acceptOrRefuse(standard, attempt);
}
