/** One shared WebAssembly memory, handed out by a bump allocator. Addresses are in bytes. */

const PAGE = 65536;

/** All that a 32-bit WebAssembly memory can hold. */
export const MEMORY_LIMIT = 65536 * PAGE;

/** The first cache line belongs to the dispatcher. */
const START = 64;

/** A problem that does not fit. */
export class MemoryLimitError extends RangeError {}

export function checkFits(bytes: number, what = "the problem"): void {
  if (bytes <= MEMORY_LIMIT) return;
  const size = `${(Math.ceil(100 * bytes / 2 ** 30) / 100).toFixed(2)} GiB`;
  throw new MemoryLimitError(`${what} needs at least ${size} of memory, and the limit is 4 GiB`);
}

/** Rounds up to whole cache lines. */
export function aligned(bytes: number): number {
  return 64 * Math.ceil(bytes / 64);
}

export class Arena {
  readonly memory: WebAssembly.Memory = new WebAssembly.Memory({
    initial: 1,
    maximum: MEMORY_LIMIT / PAGE,
    shared: true,
  });
  /** The end of what has been handed out. Lower it to take back the newest blocks. */
  top: number = START;
  #pending: [address: number, data: Float64Array | Int32Array][] = [];

  /** Sets a block aside. It exists after the next `commit`, and may hold anything. */
  reserve(bytes: number): number {
    const address = this.top;
    this.top += aligned(bytes);
    return address;
  }

  /** Fills a block, by default a new one, at the next `commit`. */
  put(data: Float64Array | Int32Array, address: number = this.reserve(data.byteLength)): number {
    this.#pending.push([address, data]);
    return address;
  }

  /** Refuses now if what has been set aside is already too much. */
  checkFits(): void {
    checkFits(this.top);
  }

  /** Grows the memory to hold every block, or refuses with the whole size needed. */
  commit(): void {
    this.checkFits();
    const missing = Math.ceil((this.top - this.memory.buffer.byteLength) / PAGE);
    if (missing > 0) this.memory.grow(missing);
    for (const [address, data] of this.#pending.splice(0)) {
      (data instanceof Int32Array ? this.ints(address, data.length) : this.doubles(address, data.length)).set(data);
    }
  }

  reset(): void {
    this.top = START;
    this.#pending = [];
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.memory.buffer, address, length);
  }

  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.memory.buffer, address, length);
  }
}
