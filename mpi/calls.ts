/** The few calls of MPI that are needed, on all the processes of the job. Any failure within MPI ends the job. */
import type { Foreign, Library } from "./library.ts";

/** MPI_THREAD_FUNNELED: a process may have threads, but only the first calls MPI. */
const FUNNELED = 1;

/** The C type of a handle, and the constants. The two families have different ones for the same calls. */
interface Interface {
  readonly handle: string;
  readonly world: unknown;
  readonly double: unknown;
}

function interfaceOf(library: Library): Interface {
  try {
    return {
      handle: "void *",
      world: library.symbol("ompi_mpi_comm_world"),
      double: library.symbol("ompi_mpi_double"),
    };
  } catch {
    return { handle: "int", world: 0x44000000, double: 0x4c00080b };
  }
}

/** A transfer that has begun. It keeps its arrays alive, and neither V8 nor JavaScriptCore then moves their memory. */
export interface Request {
  readonly handle: BigInt64Array;
  readonly arrays: readonly Float64Array[];
}

export class Mpi {
  readonly rank: number;
  readonly size: number;
  readonly #library: Library;
  readonly #constants: Interface;
  readonly #calls: Record<"allToAll" | "send" | "receive" | "test" | "yield", Foreign>;
  /** Room for an MPI_Status, which is never read. */
  readonly #status = new Int32Array(16);

  /** Starts MPI, which a process can do only once. */
  constructor(library: Library) {
    this.#library = library;
    this.#constants = interfaceOf(library);
    const { handle, world } = this.#constants;
    const transfer = `(void *, int, ${handle}, int, int, ${handle}, void *)`;
    this.#calls = {
      allToAll: library.func(`int MPI_Ialltoall(void *, int, ${handle}, void *, int, ${handle}, ${handle}, void *)`),
      send: library.func(`int MPI_Isend${transfer}`),
      receive: library.func(`int MPI_Irecv${transfer}`),
      test: library.func("int MPI_Test(void *, void *, void *)"),
      yield: library.func("int sched_yield()"),
    };

    const answer = new Int32Array(1);
    library.func("int MPI_Init_thread(void *, void *, int, void *)")(null, null, FUNNELED, answer);
    [this.rank, this.size] = ["rank", "size"].map((name) => {
      library.func(`int MPI_Comm_${name}(${handle}, void *)`)(world, answer);
      return answer[0];
    });
  }

  /** Begins to send each rank one number, and to receive one from each. */
  allToAll(outgoing: Float64Array, incoming: Float64Array): Request {
    const { double, world } = this.#constants;
    const handle = new BigInt64Array(1);
    this.#calls.allToAll(outgoing, 1, double, incoming, 1, double, world, handle);
    return { handle, arrays: [outgoing, incoming] };
  }

  /** Begins to send an array to a rank, or to fill it from one. Arrays between two ranks keep their order. */
  begin(direction: "send" | "receive", values: Float64Array, rank: number): Request {
    const { double, world } = this.#constants;
    const handle = new BigInt64Array(1);
    const tag = 0;
    this.#calls[direction](values, values.length, double, rank, tag, world, handle);
    return { handle, arrays: [values] };
  }

  /** MPICH's own wait never gives up its core, which stalls a machine with more ranks than cores. This one does. */
  waitFor(requests: readonly Request[]): void {
    const isDone = new Int32Array(1);
    for (const { handle } of requests) {
      while (true) {
        this.#calls.test(handle, isDone, this.#status);
        if (isDone[0]) break;
        this.#calls.yield();
      }
    }
  }

  /** Ends every process of the job. */
  abort(): void {
    const exitStatus = 1;
    this.#library.func(`int MPI_Abort(${this.#constants.handle}, int)`)(this.#constants.world, exitStatus);
  }

  finalize(): void {
    this.#library.func("int MPI_Finalize()")();
  }
}
