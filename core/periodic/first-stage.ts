/**
 * The first stage of the transform from Chebyshev terms to the modes of the reciprocal lattice (Lemma 1). It visits every
 * box, and so has most of the work. But its input is real and its modes are never sheared, so it can keep the far
 * field's blocks and loops, as T_prox2pw does (§3.3).
 *
 * A row of boxes has waves: for each mode of the first axis, a block for each line of the boxes' blocks along that axis.
 * Their cosine and sine terms are the real and imaginary parts of the next stage's terms.
 */
import { blockLoops } from "../far-field/block-loops.ts";
import type { BlockFormat } from "../far-field/block-vectors.ts";
import { Packing, WORD_BYTES } from "../far-field/blocks.ts";
import { lineLoops } from "../far-field/line-loops.ts";
import { waveCoefficients } from "../far-field/plane-waves.ts";
import { type PackedStage, packStage, putStage } from "../far-field/separable.ts";
import { ANGLE_BYTES, angleOf, rotateAlong } from "../far-field/wave-loops.ts";
import { memoize, range, tabulate } from "../math/arrays.ts";
import { keptWith } from "../math/kept.ts";
import { F64, I32 } from "../simd/expression.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { advance, repeat, repeatWhile, routine, store, variable } from "../simd/routine.ts";
import { COMPLEX_BYTES } from "./mode-loops.ts";
import type { AxisModes } from "./modes.ts";
import { blockOf, degreesFrom, phaseOf } from "./stages.ts";

const firstStageLoops = memoize((format: BlockFormat) => {
  const { lanes } = format;
  // The sine terms along the first axis are the second half of a block.
  const toSine = format.bytes / 2;

  /** `bytes` is the size of the waves, and `modeBytes` that of one mode's. `angles` has an angle for each mode. */
  const rotation = (name: string, { adds }: { adds: boolean }) =>
    routine(name, ["from", "to", "bytes", "modeBytes", "angles"], ({ from, to, bytes, modeBytes, angles }) => {
      const end = variable(from.plus(bytes));
      const modeEnd = variable(from);
      repeatWhile(modeEnd.below(end), () => {
        const modeStart = variable(modeEnd);
        advance(modeEnd, modeBytes);
        repeat(modeStart, modeEnd, format.bytes, (at) => {
          const block = rotateAlong(format, 0, format.load(at), angles);
          format.store(to, 0, adds ? format.load(to).map((old, v) => old.plus(block[v])) : block);
          advance(to, format.bytes);
        });
        advance(angles, ANGLE_BYTES);
      });
    });

  /** `map` has a word for each complex term, with the offset of its real part in the waves. */
  const conversion = (name: string, convert: (term: I32, cosine: I32) => void) =>
    routine(name, ["terms", "bytes", "map", "waves"], ({ terms, bytes, map, waves }) => {
      repeat(terms, terms.plus(bytes), COMPLEX_BYTES, (term) => {
        convert(term, variable(waves.plus(I32.load(map))));
        advance(map, WORD_BYTES);
      });
    });

  return {
    addRotated: rotation("addRotated", { adds: true }),
    copyRotated: rotation("copyRotated", { adds: false }),
    toComplex: conversion("toComplex", (term, cosine) => {
      for (const part of [0, 1]) store(term, 8 * part, lanes.loadNumber(cosine, toSine * part));
    }),
    fromComplex: conversion("fromComplex", (term, cosine) => {
      for (const part of [0, 1]) store(cosine, toSine * part, lanes.toNumber(F64.load(term, 8 * part)));
    }),
  };
});

/** What the stage needs, wherever it lies in memory. */
interface Tables {
  /** The same blocks as a box's, in rows along the first axis. */
  readonly lines: Packing;
  readonly modeBytes: number;
  readonly packed: PackedStage;
  /** The `map` of the conversions. */
  readonly termOffsets: Int32Array;
  /** The `angles` for a box at a position along the axis. A negative position undoes them. */
  anglesAt(position: number): Float64Array | Float32Array;
}

function tablesOf({ shape, format }: Packing, { count, step }: AxisModes): Tables {
  const { lanes } = format;
  const lines = new Packing(shape, 0, lanes);
  const modeBytes = format.bytes * lines.rows.length;

  const coefficients = tabulate(count, (m) => waveCoefficients(m * step / 2, 2 * shape.width));
  const packed = packStage({
    matrix: { inputs: shape.width, outputs: count, entry: (block, m, parity) => coefficients[m][2 * block + parity] },
    format,
    axis: 0,
    fromStride: format.bytes,
    toStride: modeBytes,
    lines: lines.rows.map(({ index, length }, line) => {
      return { from: lines.offset(index), inputs: length, to: format.bytes * line, outputs: count };
    }),
  });

  const lineAt = new Map(lines.rows.map(({ index }, line) => [lines.offset(index), line]));
  const withinMode = degreesFrom(shape, 1).map((degrees) => {
    // Within a block, terms are ordered by the parities of their degrees, with the last axis fastest.
    const withinBlock = degrees.reduce((place, degree) => 2 * place + degree % 2, 0);
    return format.bytes * lineAt.get(lines.offset(blockOf(degrees)))! + lanes.bytes * withinBlock;
  });
  const termOffsets = new Int32Array(range(count).flatMap((m) => withinMode.map((offset) => modeBytes * m + offset)));

  const anglesAt = memoize((position: number) => {
    return lanes.array(range(count).flatMap((m) => angleOf(format, 0, ...phaseOf(m * step, position))));
  });
  return { lines, modeBytes, packed, termOffsets, anglesAt };
}

/** A box's array, and its position along the first axis, counted in boxes. */
export interface RowBox {
  readonly array: number;
  readonly position: number;
}

export interface FirstStage {
  /** Records the transform of a row's moments to the next stage's `terms`. */
  toModes(job: Recorder, row: readonly RowBox[], terms: number): void;
  /** Records its adjoint, which writes the row's local expansions. */
  fromModes(job: Recorder, row: readonly RowBox[], terms: number): void;
}

/** `packing` is the layout of the boxes' arrays, and `modes` are those of the first axis. */
export function firstStage(program: Program, packing: Packing, modes: AxisModes): FirstStage {
  const { arena } = program;
  const { format } = packing;
  const { clear, pick } = blockLoops(format);
  const { sweep } = lineLoops(format)[0];
  const { addRotated, copyRotated, toComplex, fromComplex } = firstStageLoops(format);

  const tables = keptWith(packing, [modes.count, modes.step], () => tablesOf(packing, modes), 2);
  const { lines, modeBytes, termOffsets } = tables;
  const { forward, transpose } = putStage(arena, tables.packed);
  const toLines = arena.put(lines.offsetsIn(packing));
  const fromLines = arena.put(packing.offsetsIn(lines));
  const termMap = arena.put(termOffsets);
  const anglesAt = memoize((position: number) => arena.put(tables.anglesAt(position)));

  const bytes = modeBytes * modes.count;
  const termBytes = COMPLEX_BYTES * termOffsets.length;
  const boxLines = program.scratch(lines.bytes);
  const boxWaves = program.scratch(bytes);
  const rowWaves = program.scratch(bytes);

  return {
    toModes(job, row, terms) {
      job.call(clear, rowWaves, bytes);
      for (const { array, position } of row) {
        job.call(pick, boxLines, lines.bytes, toLines, array);
        job.call(sweep, forward, boxLines, boxWaves);
        job.call(addRotated, boxWaves, rowWaves, bytes, modeBytes, anglesAt(position));
      }
      job.call(toComplex, terms, termBytes, termMap, rowWaves);
    },
    fromModes(job, row, terms) {
      job.call(fromComplex, terms, termBytes, termMap, rowWaves);
      for (const { array, position } of row) {
        job.call(copyRotated, rowWaves, boxWaves, bytes, modeBytes, anglesAt(-position));
        job.call(sweep, transpose, boxWaves, boxLines);
        job.call(pick, array, packing.bytes, fromLines, boxLines);
      }
    },
  };
}
