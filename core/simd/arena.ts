/** One WebAssembly memory, handed out by a bump allocator. Addresses are in bytes. */
import { freeAddressSpace } from "./address-space.ts";
import type { Lanes, Reals } from "./lanes.ts";
import { MEMORY_LIMIT, MemoryLimitError, memoryRefused, PAGE, reserveMemory, sizeText } from "./memory.ts";

type Numbers = Float64Array | Float32Array | Int32Array;

const CACHE_LINE = 64;

/** The first address that is handed out. The cache line below it belongs to the dispatcher in `module.ts`. */
const START = CACHE_LINE;

/** The heap allowed for results and working arrays, for each byte of the arena. It is empirical. */
const HEAP_PER_BYTE = 1.5;

/** Throws a `MemoryLimitError` if `bytes` is over the limit. `what` is the subject of its message. */
export function checkFits(bytes: number, what = "the problem"): void {
  if (bytes <= MEMORY_LIMIT) return;

  throw new MemoryLimitError(`${what} needs at least ${sizeText(bytes)} of memory, and the limit is 4 GiB`);
}

/** Rounds up to whole cache lines. */
export function aligned(bytes: number): number {
  return CACHE_LINE * Math.ceil(bytes / CACHE_LINE);
}

/**
 * Allocation has two steps. `reserve` and `put` only choose addresses, and `commit` then grows the memory once for all
 * of them. A problem that is too large is thus refused with its whole size, before that memory is touched.
 */
export class Arena {
  readonly memory: WebAssembly.Memory;
  /** The most bytes that it can hold: `MEMORY_LIMIT`, unless the runtime gave less. */
  readonly capacity: number;
  /** Whether the memory is of the kind that threads can share. */
  readonly isShared: boolean;
  /** The end of what has been handed out. Lower it to free the newest allocations. */
  top: number = START;
  /** The arrays that the next `commit` copies into the memory. */
  #pending: [address: number, data: Numbers][] = [];

  constructor() {
    const { memory, capacity, isShared } = reserveMemory();
    this.memory = memory;
    this.capacity = capacity;
    this.isShared = isShared;
  }

  /** Allocates `bytes` and returns their address. They exist after the next `commit`, and are not cleared. */
  reserve(bytes: number): number {
    const address = this.top;
    this.top += aligned(bytes);
    return address;
  }

  /** Has the next `commit` copy `data` to `address`, which by default is newly reserved. Returns the address. */
  put(data: Numbers, address: number = this.reserve(data.byteLength)): number {
    this.#pending.push([address, data]);
    return address;
  }

  /** Throws if the reservations so far are already over the limit, without waiting for `commit`. */
  checkFits(): void {
    checkFits(this.top);
    if (this.top > this.capacity) throw this.#refusal(this.capacity);
  }

  /** Grows the memory to hold every reservation and writes the pending arrays, or throws with the size needed. */
  commit(): void {
    this.checkFits();

    const missingPages = Math.ceil((this.top - this.memory.buffer.byteLength) / PAGE);
    if (missingPages > 0) this.#grow(missingPages);

    const bytes = new Uint8Array(this.memory.buffer);
    for (const [address, { buffer, byteOffset, byteLength }] of this.#pending.splice(0)) {
      bytes.set(new Uint8Array(buffer, byteOffset, byteLength), address);
    }
  }

  /** Frees every allocation from `top` on, and by default all. The memory keeps its size and its contents. */
  reset(top: number = START): void {
    this.top = top;
    this.#pending = [];
  }

  /** A view of `length` doubles at `address`. */
  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address, length);
  }

  /** A view of so many bytes at `address`, as numbers of some precision. */
  reals(lanes: Lanes, address: number, bytes: number): Reals {
    const Kind = lanes.name === "double" ? Float64Array : Float32Array;
    return new Kind(this.memory.buffer as ArrayBuffer, address, bytes / lanes.bytes);
  }

  /** A view of `length` 32-bit integers at `address`. */
  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address, length);
  }

  #grow(pages: number): void {
    // Bun ends the process if its heap finds no room, so the heap must have room in proportion to the problem.
    const affordable = freeAddressSpace() / HEAP_PER_BYTE;
    if (this.top > affordable) throw this.#refusal(affordable);

    try {
      this.memory.grow(pages);
    } catch {
      throw this.#refusal(this.memory.buffer.byteLength);
    }
  }

  #refusal(given: number): Error {
    const fact = `the problem needs at least ${sizeText(this.top)} of memory, and can have only ${sizeText(given)}`;
    return memoryRefused(fact, ["make the problem smaller"]);
  }
}
