/** What the scripts that run on every rank share. Each rank makes the whole input, and takes its own share of it. */
import { range } from "../../core/math/arrays.ts";
import { Ranks } from "../../core/ranks/ranks.ts";
import { connectMpi } from "../../mpi/mod.ts";
import { assertAtMost } from "../support/check.ts";

export const world = connectMpi();
const { rank, size } = world;
export const isLast = rank === size - 1;

/** The tests' own exchanges. */
export const ranks = new Ranks(world);

/** Ways to deal out points: each gives the rank of point i of n. */
export const DEALS = {
  "in turn": (i) => i % size,
  "unevenly": (i, n) => Math.floor(size * (i / n) ** 4),
  "all to the last rank": () => size - 1,
  "with the first rank empty": (i) => size - 1 - i % Math.max(1, size - 1),
};

/** This rank's rows of an array that has n of them. */
export function shareOf(values, n, deal) {
  const width = values.length / n;
  const own = range(n).filter((i) => deal(i, n) === rank);
  return Float64Array.from(own.flatMap((i) => [...values.slice(width * i, width * (i + 1))]));
}

/** This rank's share of a sum. Its targets are dealt in turn. */
export function shared(options, deal = DEALS["in turn"]) {
  const dim = options.dim ?? options.kernel.dim;
  const own = { ...options, communicator: world };
  for (const name of ["sources", "charges", "dipoles", "forces", "stresslets", "normals"]) {
    if (options[name]?.length !== undefined) own[name] = shareOf(options[name], options.sources.length / dim, deal);
  }
  if (options.targets) own.targets = shareOf(options.targets, options.targets.length / dim, DEALS["in turn"]);
  return own;
}

/** Holds the whole of a result to eps. `direct` sums all the sources at this rank's targets. */
export function assertWholeMeetsEps(result, options, own, direct) {
  const exact = direct({ ...options, targets: own.targets ?? own.sources });
  for (const [part, values] of Object.entries(exact)) {
    if (result[part].length !== values.length) throw new Error(`the ${part} has the wrong length`);
    const gaps = values.map((value, i) => result[part][i] - value);
    const [gap, whole] = [gaps, values].map((each) => ranks.total(each.reduce((sum, x) => sum + x * x, 0)));
    assertAtMost(gap === 0 ? 0 : Math.sqrt(gap / whole), options.eps ?? 1e-6, `the ${part}'s error`);
  }
}

/** Runs one check on every rank. The first rank reports it. */
export function check(name, body) {
  try {
    body();
  } catch (error) {
    console.error(`rank ${rank} failed: ${name}`);
    throw error;
  }
  if (rank === 0) console.log(`ok: ${name}`);
}
