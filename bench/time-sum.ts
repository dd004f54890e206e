/**
 * Times sums of uniform points, in one process or on the ranks of an MPI job, and prints the figures as JSON. Its arguments
 * are the number of points, how often to sum them, and for a job "mpi", or "apart" if each rank is to sum its own alone.
 */
import process from "node:process";
import { evenSample, tabulate } from "../core/math/arrays.ts";
import { ranksOf } from "../core/ranks/ranks.ts";
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import { relativeError, timed } from "../experiments/support/measure.ts";
import { directSum, dmkSum, laplace } from "../mod.ts";

const SAMPLES = 12;

const [total, repeats] = process.argv.slice(2).map(Number);
const mode = process.argv.at(4);
using world = mode ? (await import("../mpi/mod.ts")).connectMpi() : undefined;
const ranks = ranksOf({ communicator: world });
const communicator = mode === "apart" ? undefined : world;

// Each rank's points fill the whole cube, so that most have to move.
const count = Math.round(total / ranks.size);
const seed = 1 + 2 * ranks.rank;
const input = {
  kernel: laplace({ dim: 3 }),
  sources: cloud("uniform", 3, count, seed),
  charges: randomCharges(count, "mixed", seed + 1),
};

const runs = tabulate(repeats, () => {
  ranks.gather([]);
  const [{ potential }, seconds] = timed(() => dmkSum({ ...input, threads: 1, communicator }));
  return { sampled: evenSample(potential, 1, SAMPLES), seconds: ranks.max(seconds) };
});

const sharing = ranksOf({ communicator });
const targets = sharing.concat(evenSample(input.sources, 3, SAMPLES));
const error = relativeError(sharing.concat(runs[0].sampled), sharing.sum(directSum({ ...input, targets }).potential));
const peakMegabytes = ranks.max(process.resourceUsage().maxRSS * 1024 / 1e6);
if (ranks.rank === 0) {
  console.log(JSON.stringify({ seconds: runs.map(({ seconds }) => seconds), error, peakMegabytes }));
}
