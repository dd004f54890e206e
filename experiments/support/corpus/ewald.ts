/**
 * The textbook Ewald sum of 1/r and its gradient, for a neutral rectangular cell. It shares no code with the library.
 * A slab is set in a cell with a wide gap, and the field of its dipole moment is then taken off (Yeh and Berkowitz).
 */
import { orderOf, TargetSum } from "./direct.ts";
import type { Input } from "./input.ts";

const GAUSS = 2 / Math.sqrt(Math.PI);

/** erfc is tabulated at this many points to a unit, by a Taylor series of this many terms at each. */
const STEPS = 64;
const TERMS = 9;

const ERFC_TABLE = new Float64Array(TERMS * 7 * STEPS);
for (let step = 7 * STEPS - 1, above = 0; step >= 0; step--) {
  // The derivatives follow from y″ = −2x y′. The value is carried down from x = 7, where it is below rounding.
  const x = step / STEPS;
  const a = ERFC_TABLE.subarray(TERMS * step, TERMS * (step + 1));
  a[1] = -GAUSS * Math.exp(-x * x);
  for (let n = 2; n < TERMS; n++) a[n] = -2 * (x * (n - 1) * a[n - 1] + (n - 2) * a[n - 2]) / (n * (n - 1));
  above -= a.reduceRight((sum, coefficient) => sum / STEPS + coefficient);
  a[0] = above;
}

function erfc(x: number): number {
  const step = Math.floor(STEPS * x);
  const offset = x - step / STEPS;
  let sum = 0;
  for (let n = TERMS - 1; n >= 0; n--) sum = sum * offset + ERFC_TABLE[TERMS * step + n];
  return sum;
}

/** Both sums are cut off where their terms have fallen by exp(−reach²). */
interface Split {
  readonly sides: readonly number[];
  readonly alpha: number;
  readonly reach: number;
}

function addRealPart(sum: TargetSum, input: Input, i: number, { sides, alpha, reach }: Split): void {
  const { sources, charges, targets = sources } = input;
  const radius = reach / alpha;
  const F = new Float64Array(2);
  const d = new Float64Array(3);
  const lowest = (j: number, axis: number): number => {
    const gap = targets[3 * i + axis] - sources[3 * j + axis];
    return gap - sides[axis] * Math.floor((gap + radius) / sides[axis]);
  };
  for (let j = 0; j < charges.length; j++) {
    for (d[0] = lowest(j, 0); d[0] < radius; d[0] += sides[0]) {
      for (d[1] = lowest(j, 1); d[1] < radius; d[1] += sides[1]) {
        for (d[2] = lowest(j, 2); d[2] < radius; d[2] += sides[2]) {
          const r = Math.sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
          if (r >= radius) continue;
          F[0] = r === 0 ? -GAUSS * alpha : erfc(alpha * r) / r;
          F[1] = r === 0 ? 0 : -(F[0] + GAUSS * alpha * Math.exp(-alpha * r * alpha * r)) / (r * r);
          sum.addPair(F, d, r, charges[j]);
        }
      }
    }
  }
}

function addReciprocalPart(sums: TargetSum[], input: Input, indices: readonly number[], split: Split): void {
  const { sources, charges, targets = sources } = input;
  const { sides, alpha, reach } = split;
  const band = 2 * alpha * reach;
  const [stepX, stepY, stepZ] = sides.map((side) => 2 * Math.PI / side);
  const volume = sides[0] * sides[1] * sides[2];

  // One row of modes along z for each of half the plane's (kx, ky). `first` is where its structure factors start.
  const rows: { kx: number; ky: number; most: number; first: number }[] = [];
  let length = 0;
  for (let x = 0; x * stepX <= band; x++) {
    for (let y = x === 0 ? 0 : -Math.floor(band / stepY); y * stepY <= band; y++) {
      const room = band ** 2 - (x * stepX) ** 2 - (y * stepY) ** 2;
      if (room < 0) continue;
      rows.push({ kx: x * stepX, ky: y * stepY, most: Math.floor(Math.sqrt(room) / stepZ), first: length });
      length += 4 * (rows.at(-1)!.most + 1);
    }
  }

  // Σ q (cos or sin)(kx x + ky y) (cos or sin)(kz z), which serve kz and −kz together.
  const alongZ = new Float64Array(2 * (rows[0].most + 1));
  const tabulateZ = (z: number): void => {
    for (let m = 0; 2 * m < alongZ.length; m++) {
      alongZ[2 * m] = Math.cos(m * stepZ * z);
      alongZ[2 * m + 1] = Math.sin(m * stepZ * z);
    }
  };
  const S = new Float64Array(length);
  for (let j = 0; j < charges.length; j++) {
    tabulateZ(sources[3 * j + 2]);
    for (const { kx, ky, most, first } of rows) {
      const phase = kx * sources[3 * j] + ky * sources[3 * j + 1];
      const cos = charges[j] * Math.cos(phase);
      const sin = charges[j] * Math.sin(phase);
      for (let m = 0, at = first; m <= 2 * most + 1; m++, at += 2) {
        S[at] += cos * alongZ[m];
        S[at + 1] += sin * alongZ[m];
      }
    }
  }

  indices.forEach((i, k) => {
    tabulateZ(targets[3 * i + 2]);
    for (const { kx, ky, most, first } of rows) {
      const phase = kx * targets[3 * i] + ky * targets[3 * i + 1];
      const cos = Math.cos(phase);
      const sin = Math.sin(phase);
      for (let m = kx === 0 && ky === 0 ? 1 : 0; m <= most; m++) {
        const square = kx * kx + ky * ky + (m * stepZ) ** 2;
        const mirrors = (kx === 0 && ky === 0 ? 1 : 2) * (m === 0 ? 1 : 2);
        const weight = mirrors * 4 * Math.PI / volume * Math.exp(-square / (4 * alpha * alpha)) / square;
        const at = first + 4 * m;
        const cosZ = alongZ[2 * m];
        const sinZ = alongZ[2 * m + 1];
        const even = S[at] * cos + S[at + 1] * sin;
        const odd = S[at + 2] * cos + S[at + 3] * sin;
        const across = (S[at + 1] * cos - S[at] * sin) * cosZ + (S[at + 3] * cos - S[at + 2] * sin) * sinZ;
        sums[k].add(0, weight * (even * cosZ + odd * sinZ));
        sums[k].add(1, weight * kx * across);
        sums[k].add(2, weight * ky * across);
        sums[k].add(3, weight * m * stepZ * (odd * cosZ - even * sinZ));
      }
    }
  });
}

/** The sum at chosen targets, with terms below `precision` of the leading ones left out. */
export function ewaldAt(input: Input, indices: readonly number[], precision: number): TargetSum[] {
  const { sources, charges, targets = sources } = input;
  const [a, b, c] = input.periods!;
  const eFolds = -Math.log(Math.max(precision, 1e-17));
  const heights = c ? [0] : sources.filter((_, k) => k % 3 === 2).sort();
  const thickness = heights.at(-1)! - heights[0];
  const sides = [a, b, c ?? thickness + Math.max(a, b) * eFolds / (2 * Math.PI)];
  const reach = Math.sqrt(eFolds);
  const split = { sides, reach, alpha: reach / ((c ? 0.5 : 0.8) * a) };

  const sums = indices.map(() => new TargetSum(orderOf(input)));
  indices.forEach((i, k) => addRealPart(sums[k], input, i, split));
  addReciprocalPart(sums, input, indices, split);
  if (c) return sums;

  // Between a slab's images the mean field is parabolic: −(2π/V) Σ q (z − z_j)².
  const factor = 2 * Math.PI / (a * b * sides[2]);
  indices.forEach((i, k) => {
    for (let j = 0; j < charges.length; j++) {
      const gap = targets[3 * i + 2] - sources[3 * j + 2];
      sums[k].add(0, -factor * charges[j] * gap * gap);
      sums[k].add(3, -2 * factor * charges[j] * gap);
    }
  });
  return sums;
}
