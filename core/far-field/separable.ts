/**
 * A tensor-product transform between two shapes, and its transpose, as one stage per axis (Lemma 1). This module writes
 * the stages to the arena, in the form that `STAGE` describes, and the loops of `line-loops.ts` apply them.
 */
import { range, tabulate } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import { denseLayout, DOUBLE_BYTES, type Layout, type Packing, WORD_BYTES } from "./blocks.ts";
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

/** What a stage holds, in one of its two directions. */
interface StageContents {
  readonly matrix: LineMatrix;
  readonly isLastAxis: boolean;
  readonly fromStride: number;
  readonly toStride: number;
  /** For each line, its offset and its length in the input, and the same in the output. */
  readonly lines: number[];
}

function transposed(matrix: LineMatrix): LineMatrix {
  return {
    inputs: matrix.outputs,
    outputs: matrix.inputs,
    entry: (i, o, parity) => matrix.entry(o, i, parity),
  };
}

/** A matrix's entries and bands, laid out as the loops read them. */
function packMatrix({ matrix, isLastAxis }: StageContents): { entries: Float64Array; bands: Int32Array } {
  const { inputs, outputs, entry } = matrix;
  const entryLength = MATRIX_ENTRY_BYTES / DOUBLE_BYTES;
  const entries = new Float64Array(entryLength * inputs * outputs);
  // For each output, the first input whose factors are not both zero, and the end of the last.
  const starts = range(outputs).fill(inputs);
  const ends = range(outputs).fill(0);

  for (let o = 0; o < outputs; o++) {
    for (let i = 0; i < inputs; i++) {
      const even = entry(i, o, 0);
      const odd = entry(i, o, 1);
      entries.set(isLastAxis ? [even, odd, even, odd] : [even, even, odd, odd], entryLength * (outputs * i + o));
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

/** Puts a stage and its matrix in the arena, and returns the stage's address. */
function putStage(arena: Arena, contents: StageContents): number {
  const { matrix, fromStride, toStride, lines } = contents;
  const { entries, bands } = packMatrix(contents);
  const entriesAddress = arena.put(entries);
  const bandsAddress = arena.put(bands);

  const rowBytes = MATRIX_ENTRY_BYTES * matrix.outputs;
  const stageBytes = STAGE.lines + WORD_BYTES * lines.length;
  const header = [entriesAddress, rowBytes, bandsAddress, fromStride, toStride, stageBytes];
  return arena.put(new Int32Array(header.concat(lines)));
}

/**
 * Puts the stages of a transform in the arena, and returns them in the order that they are applied. They run from the
 * axis of the input's rows to that of the output's, which must be the first axis and the last, or the reverse.
 */
export function separableTransform(arena: Arena, from: Packing, to: Packing, matrix: LineMatrix): Stage[] {
  const { dim } = from.shape;
  const axes = from.axis === 0 ? range(dim) : range(dim).reverse();

  /** The layout of the data once some stages are done. Between stages it is dense, and contiguous for the next. */
  function layoutAfter(done: number): Layout {
    if (done === 0) return from;
    if (done === dim) return to;
    const widths = tabulate(dim, (axis) => axes.indexOf(axis) < done ? to.shape.width : from.shape.width);
    return denseLayout(widths, axes[done]);
  }

  /** The `lines` of the stage that comes after `done` others, and those of its transpose. */
  function listLines(done: number, input: Layout, output: Layout): { forward: number[]; transpose: number[] } {
    const axis = axes[done];
    const forward: number[] = [];
    const transpose: number[] = [];

    // A line is fixed by output indices on the axes already done, and input indices on those still to do.
    const outputParts = to.shape.section(axes.slice(0, done));
    const inputParts = from.shape.section(axes.slice(done + 1));
    const inputLengths = inputParts.map((part) => from.shape.reach(axis, part));

    for (const outputPart of outputParts) {
      const outputLength = to.shape.reach(axis, outputPart);
      for (let p = 0; p < inputParts.length; p++) {
        const firstBlock = inputParts[p].map((i, a) => i + outputPart[a]);
        const inputOffset = input.offset(firstBlock);
        const outputOffset = output.offset(firstBlock);
        forward.push(inputOffset, inputLengths[p], outputOffset, outputLength);
        transpose.push(outputOffset, outputLength, inputOffset, inputLengths[p]);
      }
    }
    return { forward, transpose };
  }

  return axes.map((axis, done) => {
    const input = layoutAfter(done);
    const output = layoutAfter(done + 1);
    const lines = listLines(done, input, output);

    const oneStep = tabulate(dim, (a) => a === axis ? 1 : 0);
    const inputStride = input.offset(oneStep);
    const outputStride = output.offset(oneStep);
    const isLastAxis = axis === dim - 1;

    const forward = putStage(arena, {
      matrix,
      isLastAxis,
      fromStride: inputStride,
      toStride: outputStride,
      lines: lines.forward,
    });
    const transpose = putStage(arena, {
      matrix: transposed(matrix),
      isLastAxis,
      fromStride: outputStride,
      toStride: inputStride,
      lines: lines.transpose,
    });
    return { axis, forward, transpose, bytes: output.bytes };
  });
}
