/**
 * Sums across the processes of an MPI job, on Open MPI or MPICH. See docs/clusters.md.
 *
 * @module
 */
/// <reference lib="esnext.disposable" preserve="true" />
import process from "node:process";
import type { Communicator } from "../core/ranks/communicator.ts";
import { isNotice, leave, throwIfNotified } from "../core/ranks/notices.ts";
import { Mpi } from "./calls.ts";
import { exchange } from "./exchange.ts";
import { launchedSize, loadLibrary } from "./library.ts";

/** All the processes of a job. Dispose of it, or declare it with `using`; else that is done as the process exits. */
export interface World extends Communicator, Disposable {
  /** Waits until every rank has done the same, and ends MPI. Meanwhile, other ranks' sums and exchanges throw. */
  dispose(): void;
}

/** If a transfer fails, the other ranks are in the midst of it and cannot be told. So the job is ended. */
function orAbort<T>(mpi: Mpi, transfer: () => T): T {
  try {
    return transfer();
  } catch (error) {
    console.error(`rank ${mpi.rank} cannot go on: ${(error as Error).message}`);
    mpi.abort();
    throw error;
  }
}

class MpiWorld implements World {
  readonly rank: number;
  readonly size: number;
  /** Absent once it has been disposed of. */
  #mpi?: Mpi;

  constructor(mpi: Mpi) {
    this.rank = mpi.rank;
    this.size = mpi.size;
    this.#mpi = mpi;
    process.on("exit", () => this.dispose());
  }

  exchange(messages: readonly Float64Array[], buffers: readonly Float64Array[] = []): Float64Array[] {
    const mpi = this.#mpi;
    if (!mpi) throw new Error("the communicator has been disposed of");
    if (messages.length !== this.size || ![...messages, ...buffers].every((each) => each instanceof Float64Array)) {
      throw new TypeError(`exchange takes a Float64Array for each of the ${this.size} ranks`);
    }

    const received = orAbort(mpi, () => exchange(mpi, messages, buffers));
    // A script must not take a notice for data. A rank that has sent one reads the others' itself.
    if (!messages.some(isNotice)) throwIfNotified(received);
    return received;
  }

  dispose(): void {
    if (!this.#mpi) return;
    leave(this);
    this.#mpi.finalize();
    this.#mpi = undefined;
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}

let hasConnected = false;

/**
 * Joins the job that this process was started in, as by `mpirun -n 4 deno run -A script.ts`. Without a launcher, the
 * process is a job of one. MPI allows this once in a process's life.
 *
 * @example
 * ```ts ignore
 * using world = connectMpi();
 * const { potential } = dmkSum({ kernel, sources: myPoints, charges: myCharges, communicator: world });
 * ```
 */
export function connectMpi(): World {
  if (hasConnected) throw new Error("connectMpi can be called only once in a process; keep what it returned");
  const { name, library } = loadLibrary();
  hasConnected = true;
  const world = new MpiWorld(new Mpi(library));

  // Under another family's launcher, each process would take itself for the whole job, and sum its own points alone.
  const launched = launchedSize() ?? world.size;
  if (launched === world.size) return world;
  world.dispose();
  throw new Error(
    `${launched} processes were started, but ${name} sees ${world.size}, so the launcher is another MPI's. ` +
      "Use this library's own mpirun, or set DMK_MPI_LIBRARY to the path of the launcher's library",
  );
}
