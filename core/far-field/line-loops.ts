/**
 * Generated loops that apply a one-dimensional matrix to every line of blocks along an axis. One such application is a
 * stage of a tensor-product transform (Lemmas 1 and 2). `separable.ts` writes the stages that these loops read.
 */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { type Floats, I32 } from "../simd/expression.ts";
import { VECTOR_BYTES } from "../simd/lanes.ts";
import { advance, assign, invoke, repeat, repeatWhile, routine, store, variable } from "../simd/routine.ts";
import { type Block, type BlockFormat, SUMS_IN_REGISTERS } from "./block-vectors.ts";
import { WORD_BYTES } from "./blocks.ts";

/** The byte offsets of a stage's words in memory. */
export const STAGE = {
  /** The address of the matrix. It has a row for each input block, and in it an entry for each output block. */
  matrix: 0,
  /** The size of one of those rows. */
  rowBytes: 4,
  /** The address of the bands, one for each output block. */
  bands: 8,
  /** The bytes from one block of a line to the next, in the input and in the output. */
  fromStride: 12,
  toStride: 16,
  /** The size of the whole stage, lines included. */
  end: 20,
  /** From here on, four words for each line: its offset and its length in the input, and the same in the output. */
  lines: 24,
} as const;

const STAGE_LINE_BYTES = 4 * WORD_BYTES;

/** An entry of the matrix is the `factors` for a block's even and odd terms. */
export const MATRIX_ENTRY_BYTES = 2 * VECTOR_BYTES;

/** An output's band is two words, the start and the end of a range of inputs outside which its factors are zero. */
const BAND_BYTES = 2 * WORD_BYTES;

/** A tile is the output blocks that are summed together. The widest comes first, and narrower ones end the line. */
const TILE_WIDTHS = [4, 2, 1];

/** One line of blocks, in the input and in the output. `inputs` and `outputs` are its lengths there. */
interface Line {
  readonly from: I32;
  readonly fromStride: I32;
  readonly inputs: I32;
  readonly to: I32;
  readonly toStride: I32;
  readonly outputs: I32;
}

/**
 * The numbers of a block's vectors, in the groups that a tile sums at once. A tile that is too wide for the registers
 * takes the two halves of its blocks in turn.
 */
function vectorGroups(format: BlockFormat, axis: number, tileWidth: number): number[][] {
  const vectors = range(format.vectors);
  if (tileWidth * vectors.length <= SUMS_IN_REGISTERS) return [vectors];

  // The vectors of one parity share their factors. Along a lane axis all vectors do, so any halves will serve.
  const halvingAxis = format.isLaneAxis(axis) ? 0 : axis;
  return [0, 1].map((parity) => vectors.filter((v) => format.parity(halvingAxis, v) === parity));
}

/** The routine for to[o] = Σ_i matrix[i][o] from[i], on one line. */
function lineProduct(format: BlockFormat, axis: number) {
  const { lanes } = format;
  const parameters = ["stage", "from", "fromStride", "inputs", "to", "toStride", "outputs"] as const;

  /** Adds one input block, times a row of the matrix, to a tile. `sums[o][j]` is vector `group[j]` of its output o. */
  function addInput(sums: Floats[][], group: number[], input: I32, row: I32): void {
    const values = group.map((v) => variable(lanes.load(input, VECTOR_BYTES * v)));
    for (const [o, blockSums] of sums.entries()) {
      // Each of the entry's two vectors is loaded when it is first needed.
      const factor = memoize((half: number) => variable(lanes.load(row, MATRIX_ENTRY_BYTES * o + VECTOR_BYTES * half)));
      for (const [j, v] of group.entries()) {
        assign(blockSums[j], blockSums[j].plusProduct(factor(format.parity(axis, v)), values[j]));
      }
    }
  }

  return routine(`line${axis}`, parameters, ({ stage, from, fromStride, inputs, to, toStride, outputs }) => {
    // `column` and `band` belong to the next output, and move along the line with `to`.
    const column = variable(I32.load(stage, STAGE.matrix));
    const band = variable(I32.load(stage, STAGE.bands));
    const rowBytes = variable(I32.load(stage, STAGE.rowBytes));

    function writeTile(tileWidth: number): void {
      // The tile's inputs run from the start of its first band to the end of its last, or of the line.
      const firstInput = variable(I32.load(band));
      const lastBandEnd = I32.load(band, BAND_BYTES * (tileWidth - 1) + WORD_BYTES);
      const inputsEnd = variable(from.plus(inputs.min(lastBandEnd).times(fromStride)));

      for (const group of vectorGroups(format, axis, tileWidth)) {
        const sums = tabulate(tileWidth, () => group.map(() => variable(lanes.of(0))));
        const input = variable(from.plus(firstInput.times(fromStride)));
        const row = variable(column.plus(firstInput.times(rowBytes)));
        repeatWhile(input.below(inputsEnd), () => {
          addInput(sums, group, input, row);
          advance(input, fromStride);
          advance(row, rowBytes);
        });

        for (const [o, blockSums] of sums.entries()) {
          const output = variable(to.plus(toStride.times(o)));
          group.forEach((v, j) => store(output, VECTOR_BYTES * v, blockSums[j]));
        }
      }
    }

    for (const tileWidth of TILE_WIDTHS) {
      repeatWhile(I32.of(tileWidth).atMost(outputs), () => {
        writeTile(tileWidth);
        advance(to, toStride.times(tileWidth));
        advance(column, MATRIX_ENTRY_BYTES * tileWidth);
        advance(band, BAND_BYTES * tileWidth);
        advance(outputs, -tileWidth);
      });
    }
  });
}

/** Emits a loop over the lines of a stage. The `from` and `to` that `body` gets are offsets, and not addresses. */
function forEachLine(stage: I32, body: (line: Line) => void): void {
  const fromStride = variable(I32.load(stage, STAGE.fromStride));
  const toStride = variable(I32.load(stage, STAGE.toStride));
  const stageEnd = stage.plus(I32.load(stage, STAGE.end));

  repeat(stage.plus(STAGE.lines), stageEnd, STAGE_LINE_BYTES, (line) => {
    const [from, inputs, to, outputs] = tabulate(4, (word) => variable(I32.load(line, WORD_BYTES * word)));
    body({ from, fromStride, inputs, to, toStride, outputs });
  });
}

function add(a: Block, b: Block): Block {
  return a.map((vector, i) => variable(vector.plus(b[i])));
}

function subtract(a: Block, b: Block): Block {
  return a.map((vector, i) => variable(vector.minus(b[i])));
}

/** `lower` and `upper` are two children's expansions. `buffer` is scratch, a block for each degree of a child. */
const TRANSLATION_PARAMETERS = ["stage", "lower", "upper", "parent", "buffer"] as const;

function loopsAlong(format: BlockFormat, axis: number) {
  const product = lineProduct(format, axis);
  const oneBlock = format.bytes;
  const twoBlocks = 2 * oneBlock;

  return {
    /** Applies a stage's matrix to each of its lines. */
    sweep: routine(`sweep${axis}`, ["stage", "from", "to"], ({ stage, from, to }) => {
      forEachLine(stage, (line) => {
        invoke(product, { ...line, stage, from: from.plus(line.from), to: to.plus(line.to) });
      });
    }),

    /**
     * Translates the moments of a lower and an upper child to their parent, along this axis.
     *
     * The children's matrices differ only by (−1)^(i+j), for the parent's degree i and a child's degree j. So the
     * parent's even terms come from upper_j + (−1)^j lower_j, its odd terms from upper_j − (−1)^j lower_j, and one
     * product serves both children. Block j of the buffer holds those two combinations as its even and odd terms.
     */
    merge: routine(`merge${axis}`, TRANSLATION_PARAMETERS, (args) => {
      const { stage, buffer, parent } = args;
      forEachLine(stage, (line) => {
        repeat(buffer, buffer.plus(line.inputs.times(twoBlocks)), twoBlocks, (at) => {
          const upper = format.load(variable(args.upper.plus(line.from)));
          const lower = format.load(variable(args.lower.plus(line.from)));
          const sums = add(upper, lower);
          const differences = format.exchanged(axis, subtract(upper, lower));
          format.store(at, 0, format.blend(axis, sums, differences));
          format.store(at, oneBlock, format.blend(axis, differences, sums));
          advance(line.from, line.fromStride);
        });

        const fromBuffer = { from: buffer, fromStride: oneBlock, inputs: line.inputs.times(2) };
        invoke(product, { ...line, ...fromBuffer, stage, to: parent.plus(line.to) });
      });
    }),

    /**
     * The transpose of `merge`: translates a parent's local expansion to both children, along this axis.
     *
     * Block j of the buffer holds what the parent's even and odd terms give to degree j. The upper child takes their
     * sum, and the lower child (−1)^j times their difference.
     */
    split: routine(`split${axis}`, TRANSLATION_PARAMETERS, (args) => {
      const { stage, buffer, parent } = args;
      forEachLine(stage, (line) => {
        const toBuffer = { to: buffer, toStride: oneBlock, outputs: line.outputs.times(2) };
        invoke(product, { ...line, ...toBuffer, stage, from: parent.plus(line.from) });

        repeat(buffer, buffer.plus(line.outputs.times(twoBlocks)), twoBlocks, (at) => {
          const evenDegree = format.load(at);
          const oddDegree = format.load(at, oneBlock);
          // What each degree gets from the parent's terms of its own parity, and from those of the other.
          const fromSame = format.blend(axis, evenDegree, oddDegree);
          const fromOther = format.exchanged(axis, format.blend(axis, oddDegree, evenDegree));
          format.store(variable(args.upper.plus(line.to)), 0, add(fromSame, fromOther));
          format.store(variable(args.lower.plus(line.to)), 0, subtract(fromSame, fromOther));
          advance(line.to, line.toStride);
        });
      });
    }),
  };
}

/** For a format, the loops along each axis. */
export const lineLoops = memoize((format: BlockFormat) => tabulate(format.dim, (axis) => loopsAlong(format, axis)));
