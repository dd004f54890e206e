/** Seeded point clouds and charges, for the experiments, the benchmark and the tests. */

/** A generator of doubles in [0, 1), each made of two draws from a 32-bit counter hash. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x2c1b3c6d);
  const word = (): number => {
    let z = state = state + 0x9e3779b9 | 0;
    z = Math.imul(z ^ z >>> 16, 0x21f0aaad);
    z = Math.imul(z ^ z >>> 15, 0x735a2d97);
    return (z ^ z >>> 15) >>> 0;
  };
  return () => ((word() >>> 11) + word() / 2 ** 32) / 2 ** 21;
}

type Sampler = (dim: number, random: () => number) => number[];

function direction(dim: number, random: () => number): number[] {
  const angle = 2 * Math.PI * random();
  const z = dim === 3 ? 2 * random() - 1 : 0;
  const ring = Math.sqrt(1 - z * z);
  return [ring * Math.cos(angle), ring * Math.sin(angle), z];
}

const CLUSTER_CENTRES = [[0.21, -0.17, 0.05], [-0.3, 0.11, -0.24], [0.02, 0.33, 0.29], [-0.12, -0.35, 0.18]];

/** Each gives three coordinates, of which 2D takes two. */
const SAMPLERS = {
  /** The unit box. */
  uniform: (_, random) => [random() - 0.5, random() - 0.5, random() - 0.5],
  /** A sphere or circle of radius 0.45. */
  sphere: (dim, random) => direction(dim, random).map((x) => 0.45 * x),
  /** A trefoil knot. */
  curve: (_, random) => {
    const t = 2 * Math.PI * random();
    const ring = 0.3 + 0.15 * Math.cos(3 * t);
    return [ring * Math.cos(2 * t), ring * Math.sin(2 * t), 0.2 * Math.sin(3 * t)];
  },
  /** Four clumps, each with as many points at every distance from 1.5e-6 to 0.15 of its centre. */
  clustered: (dim, random) => {
    const centre = CLUSTER_CENTRES[Math.floor(4 * random())];
    const radius = 0.15 * 1e-5 ** random();
    return direction(dim, random).map((x, axis) => centre[axis] + radius * x);
  },
} satisfies Record<string, Sampler>;

export type Distribution = keyof typeof SAMPLERS;

export const DISTRIBUTIONS = Object.keys(SAMPLERS) as Distribution[];

/** Interleaved coordinates. */
export function cloud(distribution: Distribution, dim: number, count: number, seed = 1): Float64Array {
  const random = seededRandom(seed);
  const points = new Float64Array(dim * count);
  for (let i = 0; i < count; i++) {
    const point = SAMPLERS[distribution](dim, random);
    for (let axis = 0; axis < dim; axis++) points[dim * i + axis] = point[axis];
  }
  return points;
}

/** Charges uniform in (−½, ½), or in (0, 1). */
export function randomCharges(count: number, signs: "mixed" | "positive" = "mixed", seed = 2): Float64Array {
  const random = seededRandom(seed);
  return new Float64Array(count).map(() => random() - (signs === "mixed" ? 0.5 : 0));
}

/** Mixed charges less their mean, as a periodic cell needs them. */
export function neutralCharges(count: number, seed = 2): Float64Array {
  const charges = randomCharges(count, "mixed", seed);
  const mean = charges.reduce((a, b) => a + b, 0) / count;
  return charges.map((q) => q - mean);
}
