/** `Communicator.exchange`, on MPI. */
import { tabulate } from "../core/math/arrays.ts";
import type { Mpi } from "./calls.ts";

/** MPI counts in 32 bits, so a message goes in pieces of at most this many doubles. */
const PIECE = 2 ** 22;

function piecesOf(message: Float64Array): Float64Array[] {
  return tabulate(Math.ceil(message.length / PIECE), (i) => message.subarray(PIECE * i, PIECE * (i + 1)));
}

/** The ranks first tell one another their messages' lengths. A rank's message to itself is not copied. */
export function exchange(
  mpi: Mpi,
  messages: readonly Float64Array[],
  buffers: readonly Float64Array[],
): Float64Array[] {
  const lengths = new Float64Array(mpi.size);
  mpi.waitFor([mpi.allToAll(Float64Array.from(messages, ({ length }) => length), lengths)]);

  const received = Array.from(lengths, (length, rank) => {
    if (rank === mpi.rank) return messages[rank];
    return buffers[rank]?.length === length ? buffers[rank] : new Float64Array(length);
  });
  // Each rank starts with its next, so that they do not all send to the same one at once.
  const others = tabulate(mpi.size - 1, (step) => (mpi.rank + 1 + step) % mpi.size);
  mpi.waitFor([
    ...others.flatMap((rank) => piecesOf(received[rank]).map((piece) => mpi.begin("receive", piece, rank))),
    ...others.flatMap((rank) => piecesOf(messages[rank]).map((piece) => mpi.begin("send", piece, rank))),
  ]);
  return received;
}
