/** The translations between a box and its children: T_c2p on proxy charges, and its transpose T_p2c (§3.3). */
import { parentOnChild } from "../math/chebyshev.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { blockBytes, type Packing } from "./blocks.ts";
import { lineLoops } from "./line-loops.ts";
import { separableTransform, type Stage } from "./separable.ts";

/** A set of octants has bit o set for octant o. These are the sets that lie in the upper half along each axis. */
const UPPER = [0b10101010, 0b11001100, 0b11110000];

/**
 * Children are joined in pairs, one axis at a time, so that most of the work is done once and not 2^d times.
 * Stage s handles axis d − 1 − s. A group is the children whose octants agree on the axes of later stages.
 */
export class Translation {
  readonly #loops: ReturnType<typeof lineLoops>;
  readonly #stages: Stage[];
  /** For each stage, scratch for its lower and its upper input. */
  readonly #inputs: number[][];
  readonly #buffer: number;
  readonly #zeros: number;

  constructor(program: Program, child: Packing, parent: Packing) {
    const { dim } = child.shape;
    const degrees = 2 * child.shape.width;
    this.#loops = lineLoops(dim);
    const A = parentOnChild(2 * parent.shape.width);
    this.#stages = separableTransform(program.arena, child, parent, {
      inputs: degrees,
      outputs: parent.shape.width,
      entry: (j, cell, parity) => A[2 * cell + parity][j],
    });
    const sizes = [child.bytes, ...this.#stages.slice(0, -1).map((stage) => stage.bytes)];
    this.#inputs = sizes.map((bytes) => [program.scratch(bytes), program.scratch(bytes)]);
    this.#buffer = program.scratch(degrees * blockBytes(dim));
    this.#zeros = program.arena.put(new Float64Array(Math.max(...sizes) / 8));
  }

  /** Records the merging of children into `parent`. `produce` records the writing of one child. */
  up(job: Recorder, octants: number, parent: number, produce: (octant: number, to: number) => void): void {
    const merge = (s: number, group: number, to: number): number => {
      if (group === 0) return this.#zeros;
      if (s < 0) produce(31 - Math.clz32(group), to);
      else {
        const { axis, forward } = this.#stages[s];
        const inputs = this.#inputs[s];
        const lower = merge(s - 1, group & ~UPPER[axis], inputs[0]);
        const upper = merge(s - 1, group & UPPER[axis], inputs[1]);
        job.call(this.#loops[axis].merge, forward, lower, upper, to, this.#buffer);
      }
      return to;
    };
    merge(this.#stages.length - 1, octants, parent);
  }

  /** Records the splitting of `parent` among children. `consume` records the reading of one child. */
  down(job: Recorder, octants: number, parent: number, consume: (octant: number, from: number) => void): void {
    const split = (s: number, group: number, from: number): void => {
      if (group === 0) return;
      if (s < 0) return consume(31 - Math.clz32(group), from);
      const { axis, transpose } = this.#stages[s];
      const inputs = this.#inputs[s];
      job.call(this.#loops[axis].split, transpose, inputs[0], inputs[1], from, this.#buffer);
      split(s - 1, group & ~UPPER[axis], inputs[0]);
      split(s - 1, group & UPPER[axis], inputs[1]);
    };
    split(this.#stages.length - 1, octants, parent);
  }
}
