/** Makes the best WebAssembly memory that can be had: shared if possible, and as large as the address space allows. */
import { freeAddressSpace } from "./address-space.ts";
import { acceptsSharedMemory } from "./features.ts";

/** A WebAssembly memory grows by pages of this many bytes. */
export const PAGE = 65536;

/** All that a 32-bit WebAssembly memory can hold. */
export const MEMORY_LIMIT = 65536 * PAGE;

/** The smallest memory that is worth making. */
const LEAST_CAPACITY = 256 * PAGE;

/** Thrown for a problem that needs more memory than a plan can have. */
export class MemoryLimitError extends RangeError {}

/** Thrown where the problem is within `MEMORY_LIMIT`, but the runtime does not give the memory. */
export class MemoryRefusedError extends MemoryLimitError {}

/** A memory whose views stay valid as long as it lives. */
export interface Reservation {
  readonly memory: WebAssembly.Memory;
  /** The most bytes that it can hold. */
  readonly capacity: number;
  readonly isShared: boolean;
}

function tryShared(pages: number): Reservation | undefined {
  try {
    const memory = new WebAssembly.Memory({ initial: 1, maximum: pages, shared: true });

    // A runtime may ignore `shared`. Growing then detaches the buffer, which leaves it empty.
    const { buffer } = memory;
    memory.grow(0);
    return buffer.byteLength > 0 ? { memory, capacity: pages * PAGE, isShared: true } : undefined;
  } catch {
    return undefined;
  }
}

/** Growing would detach this memory's views, so it starts at its full size. Pages cost nothing until they are touched. */
function tryUnshared(pages: number): Reservation | undefined {
  try {
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    return { memory, capacity: pages * PAGE, isShared: false };
  } catch {
    return undefined;
  }
}

function tryReserve(bytes: number): Reservation | undefined {
  const pages = Math.floor(bytes / PAGE);
  return (acceptsSharedMemory() ? tryShared(pages) : undefined) ?? tryUnshared(pages);
}

/** The capacities to try, the largest first. */
function capacities(): number[] {
  // This request must fail, and before it does the runtime collects the memories of plans that were dropped.
  if (freeAddressSpace() < MEMORY_LIMIT) tryShared(MEMORY_LIMIT / PAGE);

  // Half of a limited address space is left to the heap, the threads and other plans.
  const half = freeAddressSpace() / 2;
  if (half < LEAST_CAPACITY) return [];
  if (half < MEMORY_LIMIT) return [half];
  return [1, 2, 4, 16, 64, 256].map((divisor) => MEMORY_LIMIT / divisor);
}

/** A size for a message. */
export function sizeText(bytes: number): string {
  if (bytes < 2 ** 30) return `${Math.ceil(bytes / 2 ** 20)} MiB`;
  return `${(Math.ceil(100 * bytes / 2 ** 30) / 100).toFixed(2)} GiB`;
}

/** The error for memory that the runtime does not give. `fact` says how much was wanted. */
export function memoryRefused(fact: string, remedies: string[] = []): MemoryRefusedError {
  const cause = freeAddressSpace() < Infinity
    ? "the address space is limited"
    : "memory is short or the address space is limited";
  const remedy = ["Raise the limit (ulimit -v)", ...remedies, "dispose of any other plans"].join(", or ");
  return new MemoryRefusedError(`${fact}, because ${cause}. ${remedy}`);
}

/** What V8 and JavaScriptCore say when there is no room for an array. */
const ALLOCATION_FAILURE = /^(Array buffer allocation failed|Out of memory)/;

/** Does some work. If there is no room for one of its arrays, the runtime's bare error gains a cause and a remedy. */
export function explainingMemory<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof RangeError && ALLOCATION_FAILURE.test(error.message))) throw error;
    throw memoryRefused("there is no room for the problem's arrays", ["make the problem smaller"]);
  }
}

/** Makes a memory, or throws a `MemoryRefusedError`. */
export function reserveMemory(): Reservation {
  for (const capacity of capacities()) {
    const reservation = tryReserve(capacity);
    if (reservation) return reservation;
  }

  throw memoryRefused("the problem needs a WebAssembly memory, and the runtime cannot make one", [
    "on Node, which otherwise reserves 10 GiB for each memory, set NODE_OPTIONS=--disable-wasm-trap-handler",
  ]);
}
