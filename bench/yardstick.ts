/** The machine's speed at this moment. It carries a time from one machine, or one noisy minute, to another. */
import { cloud } from "../experiments/support/clouds.ts";

const COUNT = 2048;

/** A sum of q/r over all pairs, in plain JavaScript. Each point is x, y, z, q. */
function allPairs(points: Float64Array): number {
  let energy = 0;
  for (let target = 0; target < points.length; target += 4) {
    // Moving the targets aside keeps every distance above zero.
    const tx = points[target] + 2;
    const ty = points[target + 1];
    const tz = points[target + 2];
    let potential = 0;
    for (let source = 0; source < points.length; source += 4) {
      const dx = tx - points[source];
      const dy = ty - points[source + 1];
      const dz = tz - points[source + 2];
      potential += points[source + 3] / Math.sqrt(dx * dx + dy * dy + dz * dz);
    }
    energy += potential;
  }
  return energy;
}

/** The median nanoseconds per pair. */
export function yardstick(repeats = 9): number {
  const points = cloud("uniform", 2, 2 * COUNT);
  const times = Array.from({ length: repeats }, () => {
    const start = performance.now();
    if (Number.isNaN(allPairs(points))) throw new Error("the yardstick's sum is NaN");
    return (performance.now() - start) * 1e6 / COUNT ** 2;
  });
  return times.sort((a, b) => a - b)[repeats >> 1];
}
