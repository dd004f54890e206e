/** Gravity in a Plummer sphere, with G = M = a = 1. Its potential energy is −3π/32 = −0.2945. */
import { dmkSum, inverseMultiquadric } from "../../mod.ts";

const STARS = 20_000;
const masses = new Float64Array(STARS).fill(1 / STARS);
const positions = new Float64Array(3 * STARS);
for (let i = 0; i < STARS; i++) {
  // The radius that holds a given fraction of the mass, and a direction from an evenly spread sequence.
  const radius = (((i + 0.5) / STARS) ** (-2 / 3) - 1) ** -0.5;
  const z = 2 * (0.7548776662 * i % 1) - 1;
  const angle = 2 * Math.PI * 0.5698402910 * i;
  const ring = radius * Math.sqrt(1 - z * z);
  positions.set([ring * Math.cos(angle), ring * Math.sin(angle), radius * z], 3 * i);
}

// With softening, a star's own term is m/ε. The gradient of Σ m/r is the acceleration.
const softening = 0.01;
const kernel = inverseMultiquadric({ dim: 3, a: softening });
const { potential, gradient } = dmkSum({ kernel, sources: positions, charges: masses, eps: 1e-4, gradient: true });

const energy = -potential.reduce((sum, u, i) => sum + masses[i] * (u - masses[i] / softening), 0) / 2;
const virial = gradient!.reduce((sum, acceleration, k) => sum + acceleration * positions[k] / STARS, 0);
console.log(`energy: ${energy.toFixed(4)}\nvirial: ${virial.toFixed(4)}`);
