/**
 * The generated loops behind the box code's separation of variables (§3.6). They work on dense arrays of doubles whose
 * last axis is fastest. Matrix products go in tiles of 4 × 4, so their lengths must be multiples of four.
 */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { F64, F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, invoke, repeat, routine, store, variable } from "../simd/routine.ts";

/** The side of a tile of a matrix product. */
const TILE = 4;

/** A row of a tile, in bytes and in SIMD vectors of two doubles. */
const TILE_ROW_BYTES = 8 * TILE;
const TILE_ROW_VECTORS = TILE / 2;

/** Rounds a length up to whole tiles: a multiple of four. */
export function padded(length: number): number {
  return TILE * Math.ceil(length / TILE);
}

/**
 * Generates the sums for one tile of A B, and returns them by row and then by vector. `rowsOfA` is the address of the
 * tile's four rows in A, each of `inner` numbers, and `columnsOfB` is that of its four columns in the first row of B.
 */
function sumTile(inner: number, rowsOfA: I32, columnsOfB: I32, strideB: I32): F64x2[][] {
  const sums = tabulate(TILE, () => tabulate(TILE_ROW_VECTORS, () => variable(F64x2.of(0))));
  const rowOfB = variable(columnsOfB);

  // Each turn takes four columns of A, and the four rows of B that they multiply.
  repeat(rowsOfA, rowsOfA.plus(8 * inner), TILE_ROW_BYTES, (columnsOfA) => {
    for (const k of range(TILE)) {
      const b = tabulate(TILE_ROW_VECTORS, (v) => variable(F64x2.load(rowOfB, 16 * v)));
      sums.forEach((rowSums, row) => {
        const a = variable(F64x2.broadcast(columnsOfA, 8 * (inner * row + k)));
        rowSums.forEach((sum, v) => assign(sum, sum.plusProduct(a, b[v])));
      });
      advance(rowOfB, strideB);
    }
  });
  return sums;
}

/**
 * The routine for C = A B, or if it `accumulates`, for C += weight · A B.
 *
 * A has `rows` rows of `inner` numbers each, with no gaps, and B has `inner` rows. `width` is the length of a row of
 * the product, and the strides go from one row to the next, all in bytes. `weight` is the address of a double.
 */
function matrixProduct(inner: number, { accumulates }: { accumulates: boolean }) {
  const name = `${accumulates ? "addProduct" : "product"}${inner}`;
  const parameters = ["A", "rows", "B", "strideB", "width", "C", "strideC", "weight"] as const;
  const strideA = 8 * inner;

  return routine(name, parameters, ({ A, rows, B, strideB, width, C, strideC, weight }) => {
    repeat(A, A.plus(rows.times(strideA)), TILE * strideA, (rowsOfA) => {
      repeat(0, width, TILE_ROW_BYTES, (column) => {
        const sums = sumTile(inner, rowsOfA, B.plus(column), strideB);

        const rowOfC = variable(C.plus(column));
        const factor = accumulates ? variable(F64x2.broadcast(weight)) : undefined;
        for (const rowSums of sums) {
          rowSums.forEach((sum, v) => {
            const result = factor ? F64x2.load(rowOfC, 16 * v).plusProduct(factor, sum) : sum;
            store(rowOfC, 16 * v, result);
          });
          advance(rowOfC, strideC);
        }
      });
      advance(C, strideC.times(TILE));
    });
  });
}

/** How one term of a separable operator lies in the arena: ten 32-bit words, given here by their offsets in bytes. */
export const TERM = {
  /** The weight, as a double. It comes first, so that the term's address is also the weight's. */
  weight: 0,
  /** Where the term's output starts in the output array, in bytes. The word after it is unused. */
  offset: 8,
  /** The address of the first axis's matrix. The last axis's matrix is stored transposed. */
  matrix: 16,
  /** The number of rows of the first axis's matrix. */
  rows: 20,
  /** The step from those two words to the same two for the next axis. */
  axisBytes: 8,
  bytes: 40,
} as const;

/**
 * The routines for an input that is a cube of side `inputSide`: `addProduct`, as above, and `separable`.
 *
 * `separable` computes to += Σ weight · (M_0 ⊗ M_1 ⊗ M_2) from, over the terms stored from `terms` to `end`. It applies
 * one matrix at a time, from the last axis to the first, with the partial results in the buffers `first` and `second`.
 * `planeStride` and `rowStride` are the output's strides along its first and second axes, in bytes.
 */
function separableLoops(dim: number, inputSide: number) {
  const product = matrixProduct(inputSide, { accumulates: false });
  const addProduct = matrixProduct(inputSide, { accumulates: true });

  const parameters = ["terms", "end", "from", "to", "planeStride", "rowStride", "first", "second"] as const;
  const separable = routine(`separable${inputSide}`, parameters, (args) => {
    const { terms, end, from, to, planeStride, rowStride, first, second } = args;
    repeat(terms, end, TERM.bytes, (term) => {
      const matrices = tabulate(dim, (axis) => variable(I32.load(term, TERM.matrix + TERM.axisBytes * axis)));
      const rows = tabulate(dim, (axis) => variable(I32.load(term, TERM.rows + TERM.axisBytes * axis)));

      // Every product below has rows as long as the output's last axis.
      const width = variable(rows[dim - 1].times(8));
      const defaults = { strideB: width, width, strideC: width, weight: term };

      // The last axis: the input, taken as a matrix of its rows, times the transposed matrix.
      invoke(product, { ...defaults, A: from, rows: inputSide ** (dim - 1), B: matrices[dim - 1], C: first });

      const output = variable(to.plus(I32.load(term, TERM.offset)));
      const alongFirstAxis = { ...defaults, A: matrices[0], rows: rows[0], strideC: planeStride };
      if (dim === 2) {
        invoke(addProduct, { ...alongFirstAxis, B: first, C: output });
        return;
      }

      // The middle axis: one product for each index i along the first.
      const planeBytes = variable(rows[1].times(width));
      repeat(0, inputSide, 1, (i) => {
        const B = first.plus(width.times(inputSide).times(i));
        const C = second.plus(planeBytes.times(i));
        invoke(product, { ...defaults, A: matrices[1], rows: rows[1], B, C });
      });

      // The first axis: one product for each index j along the middle one.
      repeat(0, rows[1], 1, (j) => {
        const B = second.plus(width.times(j));
        const C = output.plus(rowStride.times(j));
        invoke(addProduct, { ...alongFirstAxis, B, strideB: planeBytes, C });
      });
    });
  });
  return { addProduct, separable };
}

/** `separableLoops`, generated once for each dimension and each side of the input. */
export const tensorLoops = memoize((dim: number) => memoize((inputSide: number) => separableLoops(dim, inputSide)));

/**
 * The routine for to += weight · from, over a rectangular block of two arrays. `shape` is the address of three words
 * for each axis: its length, and its strides in bytes in `from` and in `to`. `weight` is the address of a double.
 */
export const addBlock = memoize((dim: number) =>
  routine("addBlock", ["shape", "from", "to", "weight"], ({ shape, from, to, weight }) => {
    const factor = variable(F64.load(weight));
    const axes = tabulate(dim, (axis) => tabulate(3, (word) => variable(I32.load(shape, 4 * (3 * axis + word)))));

    /** Generates the nested loops over the axes from `axis` on. */
    function loopFrom(axis: number, source: I32, target: I32): void {
      if (axis === dim) {
        store(target, 0, F64.load(target).plus(F64.load(source).times(factor)));
        return;
      }

      const [length, fromStride, toStride] = axes[axis];
      const sourceAt = variable(source);
      const targetAt = variable(target);
      repeat(0, length, 1, () => {
        loopFrom(axis + 1, sourceAt, targetAt);
        advance(sourceAt, fromStride);
        advance(targetAt, toStride);
      });
    }
    loopFrom(0, from, to);
  })
);

/**
 * The routines that move an expansion between a packed array of so many `bytes` and a dense one. `map` is the address
 * of one word for each number of the packed array: its offset in the dense one, in bytes.
 */
export const PACKING_LOOPS = {
  /** Adds the dense array's numbers to the packed one. */
  pack: routine("pack", ["packed", "bytes", "map", "dense"], ({ packed, bytes, map, dense }) => {
    repeat(packed, packed.plus(bytes), 8, (at) => {
      const inDense = dense.plus(I32.load(map));
      store(at, 0, F64.load(at).plus(F64.load(inDense)));
      advance(map, 4);
    });
  }),
  /** Copies the packed array's numbers into the dense one, and leaves the rest of that as it is. */
  unpack: routine("unpack", ["packed", "bytes", "map", "dense"], ({ packed, bytes, map, dense }) => {
    repeat(packed, packed.plus(bytes), 8, (at) => {
      const inDense = dense.plus(I32.load(map));
      store(inDense, 0, F64.load(at));
      advance(map, 4);
    });
  }),
};
