/**
 * The radial solutions of Δu + u = 0, with their radial factors (z⁻¹ d/dz)^k. The regular one is J_0(z) in 2D and
 * sin z / z in 3D. The singular one is −(π/2) Y_0(z) in 2D and cos z / z in 3D.
 */
import { besselJ, besselY } from "./bessel-j.ts";

/**
 * The scaled factor z^2k F_k of a solution of Δu = λ²u, from the zeroth and the first. `screening` is λ²z². Up to a
 * common multiple, the factors are (−z)^k times Bessel functions of order ν + k, with ν = dim/2 − 1, so they follow their
 * recurrence.
 */
export function factorByRecurrence(dim: number, k: number, screening: number, zeroth: number, first: number): number {
  if (k === 0) return zeroth;
  let previous = zeroth;
  let current = first;
  for (let n = 1; n < k; n++) {
    const next = screening * previous - (dim - 2 + 2 * n) * current;
    previous = current;
    current = next;
  }
  return current;
}

/** Below this, the recurrence would cancel for the regular wave, and its Taylor series takes over with so many terms. */
const SERIES_LIMIT = 3;
const SERIES_TERMS = 15;

/** (z⁻¹ d/dz)^k of the regular wave. */
export function regularWave(dim: number, k: number, z: number): number {
  if (z < SERIES_LIMIT) {
    let sum = 1;
    for (let m = SERIES_TERMS; m > 0; m--) sum = 1 - sum * z * z / (2 * m * (dim - 2 + 2 * (k + m)));
    for (let j = 0; j < k; j++) sum /= -(dim + 2 * j);
    return sum;
  }

  const zeroth = dim === 2 ? besselJ(0, z) : Math.sin(z) / z;
  if (k === 0) return zeroth;
  const first = dim === 2 ? -z * besselJ(1, z) : Math.cos(z) - zeroth;
  return factorByRecurrence(dim, k, -z * z, zeroth, first) / z ** (2 * k);
}

/** z^2k (z⁻¹ d/dz)^k of the singular wave, times z in 3D. It is finite at z = 0, but for the logarithm in 2D. */
export function scaledSingularWave(dim: number, k: number, z: number): number {
  const zeroth = dim === 2 ? -Math.PI / 2 * besselY(0, z) : Math.cos(z);
  if (k === 0) return zeroth;
  const first = dim === 2 ? Math.PI / 2 * z * besselY(1, z) : -zeroth - z * Math.sin(z);
  return factorByRecurrence(dim, k, -z * z, zeroth, first);
}
