/** Sums with exclusions, pair by pair, that share nothing with the library but the kernel's value and slope. */
import { range } from "../../core/math/arrays.ts";
import { combination } from "./cells.ts";

/** x − y for a target and a source. With a lattice, it is the shortest within three periods each way. */
export function separation({ kernel: { dim }, sources, targets = sources, lattice = [] }, i, j) {
  const d = range(dim).map((a) => targets[dim * i + a] - sources[dim * j + a]);
  if (lattice.length === 0) return d;
  const shifts = lattice.reduce((all) => all.flatMap((n) => range(7).map((k) => [...n, k - 3])), [[]]);
  const images = shifts.map((n) => combination(lattice, n).map((shift, a) => d[a] + shift));
  return images.reduce((best, image) => Math.hypot(...image) < Math.hypot(...best) ? image : best);
}

/** Each excluded pair as [target, source, scale], in both directions where the targets are the sources. */
export function directedPairs({ targets, exclusions, exclusionScales }) {
  return range(exclusions.length / 2).flatMap((pair) => {
    const [i, j, scale] = [exclusions[2 * pair], exclusions[2 * pair + 1], exclusionScales?.[pair] ?? 0];
    return targets || i === j ? [[i, j, scale]] : [[i, j, scale], [j, i, scale]];
  });
}

/** Adds `weight` times one pair's potential and gradient to a result. */
export function addPair(result, problem, i, j, weight) {
  const { kernel, charges } = problem;
  const d = separation(problem, i, j);
  const r = Math.hypot(...d);
  result.potential[i] += weight * charges[j] * (r > 0 ? kernel.value(r) : kernel.atZero ?? 0);
  if (r > 0) {
    d.forEach((x, a) => result.gradient[kernel.dim * i + a] += weight * charges[j] * kernel.derivative(r) * x / r);
  }
}

/** The sum in free space, in which an excluded pair is never added. */
export function pairwiseSum(problem) {
  const { kernel: { dim }, sources, targets = sources, charges } = problem;
  const scales = new Map(directedPairs(problem).map(([i, j, scale]) => [i * charges.length + j, scale]));
  const result = { potential: new Float64Array(targets.length / dim), gradient: new Float64Array(targets.length) };
  for (const i of result.potential.keys()) {
    for (const j of charges.keys()) addPair(result, problem, i, j, scales.get(i * charges.length + j) ?? 1);
  }
  return result;
}
