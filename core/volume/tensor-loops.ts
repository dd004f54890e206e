/** Generated loops on dense arrays of doubles, whose lengths are multiples of four and whose last axis is fastest. */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { F64, F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, invoke, repeat, routine, store, variable } from "../simd/routine.ts";

/** Rounds a length up to a multiple of four. */
export function padded(length: number): number {
  return 4 * Math.ceil(length / 4);
}

/**
 * C = A B, or C += weight · A B. A has `rows` rows of `depth` numbers each, and B has `depth` rows. `width` is the
 * bytes of a row of the product, and the strides are in bytes too.
 */
function matrixProduct(depth: number, accumulates: boolean) {
  const parameters = ["A", "rows", "B", "strideB", "width", "C", "strideC", "weight"] as const;
  return routine(
    `${accumulates ? "addProduct" : "product"}${depth}`,
    parameters,
    ({ A, rows, B, strideB, width, C, strideC, weight }) => {
      repeat(A, A.plus(rows.times(8 * depth)), 32 * depth, (fourRows) => {
        repeat(0, width, 32, (column) => {
          const sums = tabulate(4, () => tabulate(2, () => variable(F64x2.of(0))));
          const row = variable(B.plus(column));
          repeat(fourRows, fourRows.plus(8 * depth), 32, (at) => {
            for (const k of range(4)) {
              const b = tabulate(2, (v) => variable(F64x2.load(row, 16 * v)));
              sums.forEach((pair, r) => {
                const a = variable(F64x2.broadcast(at, 8 * (depth * r + k)));
                pair.forEach((sum, v) => assign(sum, sum.plusProduct(a, b[v])));
              });
              advance(row, strideB);
            }
          });
          const out = variable(C.plus(column));
          const factor = accumulates && variable(F64x2.broadcast(weight));
          for (const pair of sums) {
            pair.forEach((sum, v) =>
              store(out, 16 * v, factor ? F64x2.load(out, 16 * v).plusProduct(factor, sum) : sum)
            );
            advance(out, strideC);
          }
        });
        advance(C, strideC.times(4));
      });
    },
  );
}

/**
 * A term of a separable operator is ten words: a weight, as a double; the offset of its output; a spare word; and
 * for each axis, the address of a matrix and its number of rows. The last axis's matrix is stored transposed.
 */
export const TERM = { weight: 0, offset: 8, axes: 16, bytes: 40 } as const;

function separableLoops(dim: number, depth: number) {
  const product = matrixProduct(depth, false);
  const addProduct = matrixProduct(depth, true);
  const parameters = ["terms", "end", "from", "to", "planeStride", "rowStride", "first", "second"] as const;
  return {
    addProduct,
    /** to += Σ weight · (M_0 ⊗ M_1 ⊗ M_2) from, by way of two buffers. `planeStride` is that of the first axis. */
    separable: routine(
      `separable${depth}`,
      parameters,
      ({ terms, end, from, to, planeStride, rowStride, first, second }) => {
        repeat(terms, end, TERM.bytes, (term) => {
          const [matrices, rows] = [0, 4].map((word) =>
            tabulate(dim, (axis) => variable(I32.load(term, TERM.axes + 8 * axis + word)))
          );
          const width = variable(rows[dim - 1].times(8));
          const plain = { strideB: width, width, strideC: width, weight: term };
          invoke(product, { ...plain, A: from, rows: depth ** (dim - 1), B: matrices[dim - 1], C: first });
          const out = variable(to.plus(I32.load(term, TERM.offset)));
          const outermost = { ...plain, A: matrices[0], rows: rows[0], C: out, strideC: planeStride };
          if (dim === 2) return invoke(addProduct, { ...outermost, B: first });

          const plane = variable(rows[1].times(width));
          repeat(0, depth, 1, (i) => {
            invoke(product, {
              ...plain,
              A: matrices[1],
              rows: rows[1],
              B: first.plus(width.times(depth).times(i)),
              C: second.plus(plane.times(i)),
            });
          });
          repeat(0, rows[1], 1, (j) => {
            invoke(addProduct, {
              ...outermost,
              B: second.plus(width.times(j)),
              strideB: plane,
              C: out.plus(rowStride.times(j)),
            });
          });
        });
      },
    ),
  };
}

/** The loops for each dimension, and each length of an input's axes. */
export const tensorLoops = memoize((dim: number) => memoize((depth: number) => separableLoops(dim, depth)));

/** to += weight · from, over a block. `shape` has three words an axis: its length, and its stride in each array. */
export const addBlock = memoize((dim: number) =>
  routine("addBlock", ["shape", "from", "to", "weight"], ({ shape, from, to, weight }) => {
    const factor = variable(F64.load(weight));
    const axes = tabulate(dim, (axis) => tabulate(3, (word) => variable(I32.load(shape, 12 * axis + 4 * word))));
    const nest = (axis: number, source: I32, target: I32): void => {
      if (axis === dim) return store(target, 0, F64.load(target).plus(F64.load(source).times(factor)));
      const [length, fromStride, toStride] = axes[axis];
      const a = variable(source);
      const b = variable(target);
      repeat(0, length, 1, () => {
        nest(axis + 1, a, b);
        advance(a, fromStride);
        advance(b, toStride);
      });
    };
    nest(0, from, to);
  })
);

/** `map` has, for each number of a packed array, its offset in a dense one. */
export const PACKING_LOOPS = {
  pack: routine("pack", ["packed", "bytes", "map", "dense"], ({ packed, bytes, map, dense }) => {
    repeat(packed, packed.plus(bytes), 8, (at) => {
      store(at, 0, F64.load(at).plus(F64.load(dense.plus(I32.load(map)))));
      advance(map, 4);
    });
  }),
  unpack: routine("unpack", ["packed", "bytes", "map", "dense"], ({ packed, bytes, map, dense }) => {
    repeat(packed, packed.plus(bytes), 8, (at) => {
      store(dense.plus(I32.load(map)), 0, F64.load(at));
      advance(map, 4);
    });
  }),
};
