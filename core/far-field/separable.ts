/** A tensor-product transform between two shapes, and its transpose, as one stage per axis (Lemma 1). */
import { range, tabulate } from "../math/arrays.ts";
import type { Arena } from "../simd/arena.ts";
import { denseLayout, type Layout, type Packing } from "./blocks.ts";
import { STAGE } from "./line-loops.ts";

/** The one-dimensional factor. It takes each parity of input cell i to the same parity of output cell o. */
export interface LineMatrix {
  readonly inputs: number;
  readonly outputs: number;
  entry(i: number, o: number, parity: number): number;
}

/** One axis of a transform, in the arena. */
export interface Stage {
  readonly axis: number;
  readonly forward: number;
  readonly transpose: number;
  /** The size of the forward stage's output. */
  readonly bytes: number;
}

/** The first three words of a stage. */
function putMatrix(arena: Arena, { inputs, outputs, entry }: LineMatrix, isLastAxis: boolean): number[] {
  const factors = new Float64Array(4 * inputs * outputs);
  const bands = new Int32Array(2 * outputs);
  for (let o = 0; o < outputs; o++) {
    const pairs = tabulate(inputs, (i) => [entry(i, o, 0), entry(i, o, 1)]);
    pairs.forEach(([even, odd], i) => {
      factors.set(isLastAxis ? [even, odd, even, odd] : [even, even, odd, odd], 4 * (outputs * i + o));
    });
    const isUsed = ([even, odd]: number[]): boolean => even !== 0 || odd !== 0;
    bands.set([pairs.some(isUsed) ? pairs.findIndex(isUsed) : inputs, pairs.findLastIndex(isUsed) + 1], 2 * o);
  }
  // A tile reads the start of its first output and the end of its last, so neither may fall.
  for (let o = outputs - 2; o >= 0; o--) bands[2 * o] = Math.min(bands[2 * o], bands[2 * o + 2]);
  for (let o = 1; o < outputs; o++) bands[2 * o + 1] = Math.max(bands[2 * o + 1], bands[2 * o - 1]);
  return [arena.put(factors), 32 * outputs, arena.put(bands)];
}

/** The stages run from the input's packed axis to the output's, which must be the first and the last, or the reverse. */
export function separableTransform(arena: Arena, from: Packing, to: Packing, matrix: LineMatrix): Stage[] {
  const { dim } = from.shape;
  const axes = from.axis === 0 ? range(dim) : range(dim).reverse();
  const flipped: LineMatrix = {
    inputs: matrix.outputs,
    outputs: matrix.inputs,
    entry: (i, o, parity) => matrix.entry(o, i, parity),
  };
  const layouts = tabulate(dim + 1, (done): Layout => {
    if (done === 0 || done === dim) return done === 0 ? from : to;
    return denseLayout(range(dim).map((axis) => (axes.indexOf(axis) < done ? to : from).shape.width), axes[done]);
  });

  return axes.map((axis, done) => {
    // A line is fixed by output indices on the axes already done, and input indices on those still to do.
    const inputLines: number[] = [];
    const outputLines: number[] = [];
    const sources = from.shape.section(axes.slice(done + 1)).map((index) => ({
      index,
      length: from.shape.reach(axis, index),
    }));
    for (const target of to.shape.section(axes.slice(0, done))) {
      const outputs = to.shape.reach(axis, target);
      for (const source of sources) {
        const index = source.index.map((i, a) => i + target[a]);
        inputLines.push(layouts[done].offset(index), source.length);
        outputLines.push(layouts[done + 1].offset(index), outputs);
      }
    }
    const unit = range(dim).map((a) => a === axis ? 1 : 0);
    const input = { stride: layouts[done].offset(unit), lines: inputLines };
    const output = { stride: layouts[done + 1].offset(unit), lines: outputLines };

    const putStage = (factor: LineMatrix, reads: typeof input, writes: typeof input): number => {
      const words = [...putMatrix(arena, factor, axis === dim - 1), reads.stride, writes.stride];
      words.push(STAGE.lines + 8 * reads.lines.length);
      for (let i = 0; i < reads.lines.length; i += 2) {
        words.push(reads.lines[i], reads.lines[i + 1], writes.lines[i], writes.lines[i + 1]);
      }
      return arena.put(new Int32Array(words));
    };
    return {
      axis,
      forward: putStage(matrix, input, output),
      transpose: putStage(flipped, output, input),
      bytes: layouts[done + 1].bytes,
    };
  });
}
