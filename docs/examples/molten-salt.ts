/**
 * Molecular dynamics of a molten salt in a periodic cube, with one plan that is updated at every step. Lengths are in
 * ionic spacings, and charges and masses are 1.
 *
 *     deno run docs/examples/molten-salt.ts [STEPS] [direct]
 */
import process from "node:process";
import { createPlan, directSum, laplace } from "../../mod.ts";

const [steps = "1000", method = "plan"] = process.argv.slice(2);
const ACROSS = 6;
const COUNT = ACROSS ** 3;
const SIDE = 1.1 * ACROSS;
const TIME_STEP = 0.02;

// Rock salt, expanded, and with enough kinetic energy to melt.
const siteOf = (ion: number): number[] => [0, 1, 2].map((axis) => Math.floor(ion / ACROSS ** axis) % ACROSS);
const charges = Float64Array.from({ length: COUNT }, (_, ion) => (-1) ** siteOf(ion).reduce((a, b) => a + b));
const x = Float64Array.from({ length: 3 * COUNT }, (_, k) => SIDE / ACROSS * siteOf(Math.floor(k / 3))[k % 3]);
const v = x.map((_, k) => 0.45 * Math.sin(k * k));

const cell = { kernel: laplace({ dim: 3 }), lattice: { lengths: [SIDE, SIDE, SIDE] }, gradient: true };
using plan = createPlan({ ...cell, sources: x, eps: 1e-5 });

function coulombField(): { potential: Float64Array; gradient?: Float64Array } {
  if (method === "direct") return directSum({ ...cell, sources: x, charges });
  plan.update({ sources: x });
  return plan.apply(charges);
}

/** Adds the forces of the ions' cores, 1/(8 r⁸) between nearest images, and returns their energy. */
function addRepulsion(forces: Float64Array): number {
  const d = [0, 0, 0];
  let energy = 0;
  for (let i = 0; i < COUNT; i++) {
    for (let j = 0; j < i; j++) {
      for (let a = 0; a < 3; a++) {
        d[a] = x[3 * i + a] - x[3 * j + a];
        d[a] -= SIDE * Math.round(d[a] / SIDE);
      }
      const square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
      const pairEnergy = 1 / (8 * square ** 4);
      energy += pairEnergy;
      for (let a = 0; a < 3; a++) {
        forces[3 * i + a] += 8 * pairEnergy * d[a] / square;
        forces[3 * j + a] -= 8 * pairEnergy * d[a] / square;
      }
    }
  }
  return energy;
}

function forcesAndEnergy(): { forces: Float64Array; energy: number } {
  const { potential, gradient } = coulombField();
  const forces = gradient!.map((slope, k) => -charges[Math.floor(k / 3)] * slope);
  const coulomb = potential.reduce((sum, u, i) => sum + charges[i] * u / 2, 0);
  return { forces, energy: coulomb + addRepulsion(forces) };
}

// Velocity Verlet.
let state = forcesAndEnergy();
const totalEnergy = (): number => v.reduce((sum, speed) => sum + speed * speed / 2, state.energy);
const kick = (): void => state.forces.forEach((force, k) => v[k] += TIME_STEP / 2 * force);

const atFirst = totalEnergy();
let drift = 0;
for (let step = 0; step < Number(steps); step++) {
  kick();
  v.forEach((speed, k) => x[k] += TIME_STEP * speed);
  state = forcesAndEnergy();
  kick();
  drift = Math.max(drift, Math.abs(totalEnergy() / atFirst - 1));
}
console.log(`energy per ion: ${(atFirst / COUNT).toFixed(6)}`);
console.log(`largest relative change: ${drift.toExponential(2)}`);
