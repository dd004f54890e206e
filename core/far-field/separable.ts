/**
 * A tensor-product transform between two shapes, and its transpose, as one stage per axis (Lemma 1). This module writes
 * the stages to the arena, in the form that `STAGE` describes, and the loops of `line-loops.ts` apply them.
 */
import { range, tabulate } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import type { BlockFormat } from "./block-vectors.ts";
import { denseLayout, type Layout, type Packing, WORD_BYTES } from "./blocks.ts";
import { MATRIX_ENTRY_BYTES, STAGE } from "./line-loops.ts";

/** The one-dimensional factor. It takes each parity of input block i to the same parity of output block o. */
export interface LineMatrix {
  readonly inputs: number;
  readonly outputs: number;
  entry(i: number, o: number, parity: number): number;
}

/** One axis of a transform. */
export interface Stage {
  readonly axis: number;
  /** The addresses of the stage and of its transpose. */
  readonly forward: number;
  readonly transpose: number;
  /** The size of the forward stage's output. */
  readonly bytes: number;
}

/** A line of blocks: its offset and its length in the input, and the same in the output. */
interface Line {
  readonly from: number;
  readonly inputs: number;
  readonly to: number;
  readonly outputs: number;
}

/** What a stage holds, in one of its two directions. */
interface StageContents {
  readonly matrix: LineMatrix;
  readonly format: BlockFormat;
  readonly axis: number;
  readonly fromStride: number;
  readonly toStride: number;
  readonly lines: readonly Line[];
}

function transposed(matrix: LineMatrix): LineMatrix {
  return {
    inputs: matrix.outputs,
    outputs: matrix.inputs,
    entry: (i, o, parity) => matrix.entry(o, i, parity),
  };
}

/** A matrix's entries and bands, laid out as the loops read them. */
function packMatrix({ matrix, format, axis }: StageContents): { entries: Float64Array; bands: Int32Array } {
  const { inputs, outputs, entry } = matrix;
  const entryLength = MATRIX_ENTRY_BYTES / format.lanes.bytes;
  const entries = new Float64Array(entryLength * inputs * outputs);
  // For each output, the first input whose factors are not both zero, and the end of the last.
  const starts = range(outputs).fill(inputs);
  const ends = range(outputs).fill(0);
  const parities = format.factors(axis, 0, 1);

  for (let o = 0; o < outputs; o++) {
    for (let i = 0; i < inputs; i++) {
      const even = entry(i, o, 0);
      const odd = entry(i, o, 1);
      const at = entryLength * (outputs * i + o);
      for (let k = 0; k < entryLength; k++) entries[at + k] = parities[k] === 0 ? even : odd;
      if (even === 0 && odd === 0) continue;
      starts[o] = Math.min(starts[o], i);
      ends[o] = i + 1;
    }
  }

  // A tile of outputs reads only the start of its first band and the end of its last. For those to cover the bands
  // between, the bands are widened until neither their starts nor their ends ever decrease.
  for (let o = outputs - 2; o >= 0; o--) starts[o] = Math.min(starts[o], starts[o + 1]);
  for (let o = 1; o < outputs; o++) ends[o] = Math.max(ends[o], ends[o - 1]);

  const bands = new Int32Array(starts.flatMap((start, o) => [start, ends[o]]));
  return { entries, bands };
}

/** One direction of a stage, ready for the arena. `words` are those of `STAGE`, but for the two addresses. */
interface PackedDirection {
  readonly entries: Float64Array | Float32Array;
  readonly bands: Int32Array;
  readonly words: Int32Array;
}

function packDirection(contents: StageContents): PackedDirection {
  const { matrix, format, fromStride, toStride, lines } = contents;
  const { entries, bands } = packMatrix(contents);
  const lineWords = lines.flatMap(({ from, inputs, to, outputs }) => [from, inputs, to, outputs]);
  const rowBytes = MATRIX_ENTRY_BYTES * matrix.outputs;
  const stageBytes = STAGE.lines + WORD_BYTES * lineWords.length;
  const words = new Int32Array([0, rowBytes, 0, fromStride, toStride, stageBytes].concat(lineWords));
  return { entries: format.lanes.array(entries), bands, words };
}

export type PackedStage = Record<"forward" | "transpose", PackedDirection>;

export function packStage(contents: StageContents): PackedStage {
  const { matrix, fromStride, toStride, lines } = contents;
  return {
    forward: packDirection(contents),
    transpose: packDirection({
      ...contents,
      matrix: transposed(matrix),
      fromStride: toStride,
      toStride: fromStride,
      lines: lines.map(({ from, inputs, to, outputs }) => ({ from: to, inputs: outputs, to: from, outputs: inputs })),
    }),
  };
}

/** Puts a stage in the arena, and returns the address of each direction. */
export function putStage(arena: Arena, { forward, transpose }: PackedStage): Pick<Stage, "forward" | "transpose"> {
  function put({ entries, bands, words }: PackedDirection): number {
    const located = words.slice();
    located[STAGE.matrix / WORD_BYTES] = arena.put(entries);
    located[STAGE.bands / WORD_BYTES] = arena.put(bands);
    return arena.put(located);
  }
  return { forward: put(forward), transpose: put(transpose) };
}

/** The stages of a transform in the order that they are applied, before they are put in an arena. */
export type Transform = readonly (Pick<Stage, "axis" | "bytes"> & { readonly packed: PackedStage })[];

/**
 * The stages run from the axis of the input's rows to that of the output's, which must be the first axis and the last,
 * or the reverse.
 */
export function separableTransform(from: Packing, to: Packing, matrix: LineMatrix): Transform {
  const { format } = from;
  const { dim } = format;
  const axes = from.axis === 0 ? range(dim) : range(dim).reverse();

  /** The layout of the data once some stages are done. Between stages it is dense, and contiguous for the next. */
  function layoutAfter(done: number): Layout {
    if (done === 0) return from;
    if (done === dim) return to;
    const widths = tabulate(dim, (axis) => axes.indexOf(axis) < done ? to.shape.width : from.shape.width);
    return denseLayout(format, widths, axes[done]);
  }

  /** The lines of the stage that comes after `done` others. */
  function listLines(done: number, input: Layout, output: Layout): Line[] {
    const axis = axes[done];

    // A line is fixed by output indices on the axes already done, and input indices on those still to do.
    const outputParts = to.shape.section(axes.slice(0, done));
    const inputParts = from.shape.section(axes.slice(done + 1));
    const inputLengths = inputParts.map((part) => from.shape.reach(axis, part));

    return outputParts.flatMap((outputPart) => {
      const outputs = to.shape.reach(axis, outputPart);
      return inputParts.map((inputPart, p) => {
        const firstBlock = inputPart.map((i, a) => i + outputPart[a]);
        return { from: input.offset(firstBlock), inputs: inputLengths[p], to: output.offset(firstBlock), outputs };
      });
    });
  }

  return axes.map((axis, done) => {
    const input = layoutAfter(done);
    const output = layoutAfter(done + 1);
    const oneStep = tabulate(dim, (a) => a === axis ? 1 : 0);
    const strides = { fromStride: input.offset(oneStep), toStride: output.offset(oneStep) };
    const packed = packStage({ matrix, format, axis, ...strides, lines: listLines(done, input, output) });
    return { axis, bytes: output.bytes, packed };
  });
}

/** Puts the stages of a transform in the arena. */
export function putTransform(arena: Arena, transform: Transform): Stage[] {
  return transform.map(({ axis, bytes, packed }) => ({ axis, bytes, ...putStage(arena, packed) }));
}
