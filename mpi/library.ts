/** Finds the system's MPI library and loads it. */
import process from "node:process";

/** A C function, as JavaScript calls it. */
export type Foreign<Result = number> = (...values: unknown[]) => Result;

/** What is used of a library that koffi has loaded. */
export interface Library {
  func(prototype: string): Foreign;
  symbol(name: string): unknown;
}

/** The names that each family's library has on Linux and on macOS. Intel MPI and MVAPICH have MPICH's interface. */
const NAMES = {
  openMpi: ["libmpi.so.40", "libmpi.40.dylib", "/opt/homebrew/lib/libmpi.40.dylib"],
  mpich: ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib", "/opt/homebrew/lib/libmpi.12.dylib"],
};

/** A failure to import it is kept for `connectMpi`, which can say what to do about it. */
const koffi = await import("npm:koffi@3.3.6").then((module) => module.default, (error: Error) => error);

/** The library that the user named, or else the usual ones, with the launcher's own family first. */
function candidates(): string[] {
  const { DMK_MPI_LIBRARY, PMI_SIZE } = process.env;
  if (DMK_MPI_LIBRARY) return [DMK_MPI_LIBRARY];
  return PMI_SIZE ? [...NAMES.mpich, ...NAMES.openMpi] : [...NAMES.openMpi, ...NAMES.mpich];
}

/** The number of processes that the launcher says it started, if it says. */
export function launchedSize(): number | undefined {
  const size = process.env.OMPI_COMM_WORLD_SIZE ?? process.env.PMI_SIZE;
  return size === undefined ? undefined : Number(size);
}

export function loadLibrary(): { name: string; library: Library } {
  if (koffi instanceof Error) {
    const remedy = "install it with `npm install koffi`, and on Deno run with -A";
    throw new Error(`MPI is called through the package koffi, which did not load; ${remedy}`, { cause: koffi });
  }

  const failures: string[] = [];
  for (const name of candidates()) {
    try {
      // Open MPI's plug-ins look for its symbols in the whole process.
      return { name, library: koffi.load(name, { global: true }) };
    } catch (error) {
      failures.push((error as Error).message);
    }
  }
  throw new Error(
    `found no MPI library under the names ${candidates().join(", ")}. Install Open MPI or MPICH, as by ` +
      "`apt install openmpi-bin`, `brew install open-mpi` or a cluster's `module load`, " +
      "or set DMK_MPI_LIBRARY to the library's path",
    { cause: failures },
  );
}
