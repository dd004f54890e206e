/** Generated loops that apply a one-dimensional matrix to every line of cells along an axis (Lemmas 1 and 2). */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { F64x2, I32 } from "../simd/expression.ts";
import { advance, assign, invoke, repeat, repeatWhile, routine, store, variable } from "../simd/routine.ts";
import { byParity, fromParities, loadBlock, parityOf, storeBlock } from "./block-loops.ts";
import { blockBytes } from "./blocks.ts";

/**
 * A stage in memory is these words, and then four for each line: its offset and length in the input, and its
 * offset and length in the output.
 *
 * `matrix` has a row for each input, and in it two vectors for each output: the factors of the two halves of a
 * cell. `bands` has, for each output, the first input with a factor that is not zero and the end of the last.
 */
export const STAGE = { matrix: 0, rowBytes: 4, bands: 8, fromStride: 12, toStride: 16, end: 20, lines: 24 } as const;

/** The half of a cell that vector v is in: its parity, or for the last axis, whose parity is the lane, any half. */
export function halfOf(dim: number, axis: number, v: number): number {
  return axis === dim - 1 ? v >> (dim - 2) : parityOf(dim, axis, v);
}

/** to[o] = Σ_i matrix[i][o] from[i], for one line. */
function lineProduct(dim: number, axis: number) {
  const parameters = ["stage", "from", "fromStride", "inputs", "to", "toStride", "outputs"] as const;
  return routine(`line${axis}`, parameters, ({ stage, from, fromStride, inputs, to, toStride, outputs }) => {
    const column = variable(I32.load(stage, STAGE.matrix));
    const band = variable(I32.load(stage, STAGE.bands));
    const rowBytes = variable(I32.load(stage, STAGE.rowBytes));
    const vectors = range(2 ** (dim - 1));

    for (const width of [4, 2, 1]) {
      // Eight sums fill the registers. A wide tile therefore takes the halves of its cells in turn.
      const groups = width * vectors.length > 8
        ? [0, 1].map((half) => vectors.filter((v) => halfOf(dim, axis, v) === half))
        : [vectors];
      repeatWhile(I32.of(width).atMost(outputs), () => {
        const first = variable(I32.load(band));
        const end = variable(from.plus(inputs.min(I32.load(band, 8 * width - 4)).times(fromStride)));
        for (const group of groups) {
          const sums = tabulate(width, () => group.map(() => variable(F64x2.of(0))));
          const input = variable(from.plus(first.times(fromStride)));
          const row = variable(column.plus(first.times(rowBytes)));
          repeatWhile(input.below(end), () => {
            const values = group.map((v) => variable(F64x2.load(input, 16 * v)));
            sums.forEach((cell, o) => {
              const factor = memoize((half: number) => variable(F64x2.load(row, 32 * o + 16 * half)));
              group.forEach((v, j) => {
                const half = axis === dim - 1 ? 0 : halfOf(dim, axis, v);
                assign(cell[j], cell[j].plusProduct(factor(half), values[j]));
              });
            });
            advance(input, fromStride);
            advance(row, rowBytes);
          });
          sums.forEach((cell, o) => {
            const output = variable(to.plus(toStride.times(o)));
            group.forEach((v, j) => store(output, 16 * v, cell[j]));
          });
        }
        advance(to, toStride.times(width));
        advance(column, 32 * width);
        advance(band, 8 * width);
        advance(outputs, -width);
      });
    }
  });
}

interface Line {
  readonly from: I32;
  readonly fromStride: I32;
  readonly inputs: I32;
  readonly to: I32;
  readonly toStride: I32;
  readonly outputs: I32;
}

/** Runs `body` on each line of a stage. Its `from` and `to` are offsets. */
function forEachLine(stage: I32, body: (line: Line) => void): void {
  const fromStride = variable(I32.load(stage, STAGE.fromStride));
  const toStride = variable(I32.load(stage, STAGE.toStride));
  repeat(stage.plus(STAGE.lines), stage.plus(I32.load(stage, STAGE.end)), 16, (line) => {
    const [from, inputs, to, outputs] = range(4).map((word) => variable(I32.load(line, 4 * word)));
    body({ from, fromStride, inputs, to, toStride, outputs });
  });
}

const sums = (a: F64x2[], b: F64x2[]): F64x2[] => a.map((vector, i) => vector.plus(b[i]));
const differences = (a: F64x2[], b: F64x2[]): F64x2[] => a.map((vector, i) => vector.minus(b[i]));

function loopsAlong(dim: number, axis: number) {
  const product = lineProduct(dim, axis);
  const cell = blockBytes(dim);
  const halves = (address: I32, offset = 0): F64x2[][] => byParity(dim, axis, loadBlock(dim, address, offset));
  const put = (address: I32, offset: number, even: F64x2[], odd: F64x2[]): void =>
    storeBlock(address, offset, fromParities(dim, axis, even, odd));

  return {
    sweep: routine(`sweep${axis}`, ["stage", "from", "to"], ({ stage, from, to }) => {
      forEachLine(
        stage,
        (line) => invoke(product, { ...line, stage, from: from.plus(line.from), to: to.plus(line.to) }),
      );
    }),

    // The two children's matrices differ only by (−1)^(i+j). So the parent's even terms come from the sums
    // upper_j + (−1)^j lower_j, its odd terms from the differences, and one product serves both children.
    merge: routine(`merge${axis}`, ["stage", "lower", "upper", "parent", "buffer"], (args) => {
      const { stage, buffer } = args;
      forEachLine(stage, (line) => {
        repeat(buffer, buffer.plus(line.inputs.times(2 * cell)), 2 * cell, (at) => {
          const [upperEven, upperOdd] = halves(variable(args.upper.plus(line.from)));
          const [lowerEven, lowerOdd] = halves(variable(args.lower.plus(line.from)));
          put(at, 0, sums(upperEven, lowerEven), differences(upperEven, lowerEven));
          put(at, cell, differences(upperOdd, lowerOdd), sums(upperOdd, lowerOdd));
          advance(line.from, line.fromStride);
        });
        const input = { from: buffer, fromStride: cell, inputs: line.inputs.times(2) };
        invoke(product, { ...line, ...input, stage, to: args.parent.plus(line.to) });
      });
    }),

    // The transpose of merge.
    split: routine(`split${axis}`, ["stage", "lower", "upper", "parent", "buffer"], (args) => {
      const { stage, buffer } = args;
      forEachLine(stage, (line) => {
        const output = { to: buffer, toStride: cell, outputs: line.outputs.times(2) };
        invoke(product, { ...line, ...output, stage, from: args.parent.plus(line.from) });
        repeat(buffer, buffer.plus(line.outputs.times(2 * cell)), 2 * cell, (at) => {
          const even = halves(at);
          const odd = halves(at, cell);
          put(variable(args.upper.plus(line.to)), 0, sums(even[0], even[1]), sums(odd[0], odd[1]));
          put(variable(args.lower.plus(line.to)), 0, differences(even[0], even[1]), differences(odd[1], odd[0]));
          advance(line.to, line.toStride);
        });
      });
    }),
  };
}

/** The loops along each axis. */
export const lineLoops = memoize((dim: number) => tabulate(dim, (axis) => loopsAlong(dim, axis)));
