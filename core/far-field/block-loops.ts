/** Generated loops over whole expansions, and the handling of a cell in registers. */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, repeat, routine, store, variable } from "../simd/routine.ts";
import { blockBytes } from "./blocks.ts";

/** A cell's 2^(d−1) vectors. The two lanes of each are the parities of the last axis. */
export type Block = F64x2[];

export function loadBlock(dim: number, address: I32, offset = 0): Block {
  return tabulate(2 ** (dim - 1), (v) => variable(F64x2.load(address, offset + 16 * v)));
}

export function storeBlock(address: I32, offset: number, cell: Block): void {
  cell.forEach((vector, v) => store(address, offset + 16 * v, vector));
}

/** The parity, along an axis other than the last, of a cell's vector v. */
export function parityOf(dim: number, axis: number, v: number): number {
  return v >> (dim - 2 - axis) & 1;
}

/** Swaps the role of lane and vector in two vectors. */
function transposed(a: F64x2, b: F64x2): [F64x2, F64x2] {
  return [variable(a.shuffle(0, b, 0)), variable(a.shuffle(1, b, 1))];
}

/** The terms of a cell that are even along an axis, and their odd partners. */
export function byParity(dim: number, axis: number, cell: Block): [even: F64x2[], odd: F64x2[]] {
  const pairs = tabulate(
    cell.length / 2,
    (i): F64x2[] =>
      axis === dim - 1
        ? transposed(cell[2 * i], cell[2 * i + 1])
        : [0, 1].map((parity) => cell.filter((_, v) => parityOf(dim, axis, v) === parity)[i]),
  );
  return [pairs.map(([even]) => even), pairs.map(([, odd]) => odd)];
}

/** The inverse of `byParity`. */
export function fromParities(dim: number, axis: number, even: F64x2[], odd: F64x2[]): Block {
  const halves = [even, odd].map((half) => half.map(variable));
  if (axis === dim - 1) return halves[0].flatMap((vector, i) => transposed(vector, halves[1][i]));
  return range(2 * even.length).map((v) => halves[parityOf(dim, axis, v)].shift()!);
}

/** `map` lists, for each cell of the `part`, its offset in the `whole`. */
export const blockLoops = memoize((dim: number) => {
  const step = blockBytes(dim);
  return {
    clear: routine("clear", ["to", "bytes"], ({ to, bytes }) => {
      repeat(to, to.plus(bytes), step, (at) => storeBlock(at, 0, tabulate(step / 16, () => F64x2.of(0))));
    }),

    pick: routine("pick", ["part", "bytes", "map", "whole"], ({ part, bytes, map, whole }) => {
      repeat(part, part.plus(bytes), step, (at) => {
        storeBlock(at, 0, loadBlock(dim, variable(whole.plus(I32.load(map)))));
        advance(map, 4);
      });
    }),

    addInto: routine("addInto", ["part", "bytes", "map", "whole"], ({ part, bytes, map, whole }) => {
      repeat(part, part.plus(bytes), step, (at) => {
        const to = variable(whole.plus(I32.load(map)));
        storeBlock(to, 0, loadBlock(dim, at).map((vector, v) => vector.plus(F64x2.load(to, 16 * v))));
        advance(map, 4);
      });
    }),

    /** `weights` has a factor for each cell. */
    largest: routine("largest", ["from", "bytes", "weights", "to"], ({ from, bytes, weights, to }) => {
      const most = variable(F64x2.of(0));
      repeat(from, from.plus(bytes), step, (at) => {
        const inCell = loadBlock(dim, at).map((vector) => vector.abs()).reduce((a, b) => a.max(b));
        assign(most, most.max(inCell.times(F64x2.broadcast(weights))));
        advance(weights, 8);
      });
      store(to, 0, most.max(most.swapped()).lane(0));
    }),
  };
});
