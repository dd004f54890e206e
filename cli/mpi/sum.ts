/** `dmk sum --mpi`: the same command, with each rank on its own rows of the files. */
import process from "node:process";
import { Ranks } from "../../core/ranks/ranks.ts";
import { connectMpi } from "../../mpi/mod.ts";
import { sum, type SumFlags } from "../sum.ts";
import { printError } from "../summary.ts";
import { readersOfRows } from "./read-rows.ts";
import { prepareSharedOutput } from "./write-rows.ts";

export async function sumOnMpi(path: string, flags: SumFlags): Promise<void> {
  const communicator = connectMpi();
  const ranks = new Ranks(communicator);
  try {
    await ranks.togetherAsync(() => {
      if (flags.method !== "dmk") throw new Error(`--mpi cannot be used with --method ${flags.method}`);
      return sum(path, flags, {
        communicator,
        readers: readersOfRows(ranks),
        prepareOutput: (...output) => prepareSharedOutput(ranks, ...output),
      });
    });
  } catch (error) {
    // Every rank has the same error. It is printed before any may exit, which would have the launcher end the rest.
    if (ranks.rank === 0) printError(error);
    process.exitCode = 1;
  } finally {
    communicator.dispose();
  }
}
