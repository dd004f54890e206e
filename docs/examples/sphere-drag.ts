/** The drag on a unit sphere that moves at unit speed through a fluid with μ = 1. Stokes's law gives 6π = 18.85. */
import { createStokesPlan } from "../../mod.ts";

// The surface is a shell of beads along Fibonacci's spiral.
const BEADS = 1000;
const sources = new Float64Array(3 * BEADS);
for (let i = 0; i < BEADS; i++) {
  const z = 1 - (2 * i + 1) / BEADS;
  const angle = Math.PI * (3 - Math.sqrt(5)) * i;
  sources.set([Math.sqrt(1 - z * z) * Math.cos(angle), Math.sqrt(1 - z * z) * Math.sin(angle), z], 3 * i);
}

// With a radius of about a quarter of their spacing, a bead's own mobility stands in for the patch of surface around it.
const radius = Math.sqrt(4 * Math.PI / BEADS) / 3.92;
using plan = createStokesPlan({ dim: 3, sources, radius, linear: true });
const velocityOf = (forces: Float64Array): Float64Array => plan.apply(forces).velocity.map((u) => u / (8 * Math.PI));

// The mobility is symmetric and positive, so conjugate gradients find the forces that move every bead along x.
const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, x, k) => sum + x * b[k], 0);
const motion = sources.map((_, k) => k % 3 === 0 ? 1 : 0);
let forces = motion.map(() => 0);
let residual = motion;
let direction = motion;
while (dot(residual, residual) > 1e-8 * BEADS) {
  const response = velocityOf(direction);
  const before = dot(residual, residual);
  const step = before / dot(direction, response);
  forces = forces.map((f, k) => f + step * direction[k]);
  residual = residual.map((r, k) => r - step * response[k]);
  const memory = dot(residual, residual) / before;
  direction = direction.map((p, k) => residual[k] + memory * p);
}

console.log(`drag: ${dot(forces, motion).toFixed(3)}`);
