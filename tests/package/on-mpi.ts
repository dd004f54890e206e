/** A user's program for MPI, compiled by tsc against the installed package, and then started on each runtime. */
import { dmkSum, laplace } from "dmk-ts";
import { connectMpi, type World } from "dmk-ts/mpi";

using world: World = connectMpi();

// The ranks take turns along a line of unit charges.
const count = 5000;
const sources = new Float64Array(3 * count).map((_, k) => k % 3 === 0 ? world.size * k / 3 + world.rank : 0);
const charges = new Float64Array(count).fill(1);
const { potential } = dmkSum({ kernel: laplace({ dim: 3 }), sources, charges, communicator: world, eps: 1e-9 });

const harmonic = (n: number): number =>
  n === 0 ? 0 : Array.from({ length: n }, (_, i) => 1 / (i + 1)).reduce((a, b) => a + b);
const exact = harmonic(world.rank) + harmonic(world.size * count - 1 - world.rank);
if (world.size !== 2 || Math.abs(potential[0] - exact) > 1e-6) {
  throw new Error(`${potential[0]} on ${world.size} ranks is not ${exact}`);
}
