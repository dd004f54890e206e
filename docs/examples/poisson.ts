/** Solves −Δu = f in free space, for the f whose solution is u = exp(−100 r²). */
import { laplace, resolveDensity, volumePotential } from "../../mod.ts";

function f(x: number, y: number, z: number): number {
  const square = x * x + y * y + z * z;
  return (600 - 40_000 * square) * Math.exp(-100 * square);
}

const box = { center: [0, 0, 0], side: 1.2 };
const rho = resolveDensity({ density: (x, y, z) => f(x, y, z) / (4 * Math.PI), box });
const u = volumePotential({ kernel: laplace({ dim: 3 }), density: rho });

console.log(`u: ${u.evaluate([0.1, 0, 0])[0].toFixed(6)}`); // exp(−1)
console.log(`du/dx: ${u.gradient([0.1, 0, 0])[0].toFixed(5)}`); // −20 exp(−1)
