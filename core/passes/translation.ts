/** The translations between a box and its children: T_c2p on proxy charges, and its transpose T_p2c (§3.3). */
import { range } from "../math/arrays.ts";
import { parentOnChild } from "../math/chebyshev.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { cellBytes, type Packing } from "./cells.ts";
import { lineLoops } from "./line-loops.ts";
import { separableTransform, type Stage } from "./separable.ts";

/**
 * Children are joined in pairs, one axis at a time, so that most of the work is done once and not 2^d times.
 * Stage s handles axis d − 1 − s. A group is the children whose octants agree on the axes of later stages.
 */
export class Translation {
  readonly #dim: number;
  readonly #stages: Stage[];
  /** For each stage, scratch for its lower and its upper input. */
  readonly #inputs: number[][];
  readonly #buffer: number;
  readonly #zeros: number;

  constructor(program: Program, child: Packing, parent: Packing) {
    const dim = this.#dim = child.shape.dim, degrees = 2 * child.shape.width;
    const A = parentOnChild(2 * parent.shape.width);
    this.#stages = separableTransform(program.arena, child, parent, {
      inputs: degrees,
      outputs: parent.shape.width,
      entry: (j, cell, parity) => A[2 * cell + parity][j],
    });
    const sizes = [child.bytes, ...this.#stages.slice(0, -1).map((stage) => stage.bytes)];
    this.#inputs = sizes.map((bytes) => [program.scratch(bytes), program.scratch(bytes)]);
    this.#buffer = program.scratch(degrees * cellBytes(dim));
    this.#zeros = program.arena.put(new Float64Array(Math.max(...sizes) / 8));
  }

  /** Records the merging of the given children into `parent`. `produce` records the writing of one child. */
  up(job: Recorder, octants: number[], parent: number, produce: (octant: number, to: number) => void): void {
    const merge = (s: number, group: number[], to: number): void => {
      if (s < 0) return produce(group[0], to);
      const [lower, upper] = this.#halves(s, group).map((half, side) => {
        if (half.length === 0) return this.#zeros;
        merge(s - 1, half, this.#inputs[s][side]);
        return this.#inputs[s][side];
      });
      const { axis, forward: stage } = this.#stages[s];
      job.call(lineLoops(this.#dim)[axis].merge, { stage, lower, upper, parent: to, buffer: this.#buffer });
    };
    merge(this.#dim - 1, octants, parent);
  }

  /** Records the splitting of `parent` among the given children. `consume` records the reading of one child. */
  down(job: Recorder, octants: number[], parent: number, consume: (octant: number, from: number) => void): void {
    const split = (s: number, group: number[], from: number): void => {
      if (s < 0) return consume(group[0], from);
      const { axis, transpose: stage } = this.#stages[s], [lower, upper] = this.#inputs[s];
      job.call(lineLoops(this.#dim)[axis].split, { stage, lower, upper, parent: from, buffer: this.#buffer });
      this.#halves(s, group).forEach((half, side) => {
        if (half.length > 0) split(s - 1, half, this.#inputs[s][side]);
      });
    };
    split(this.#dim - 1, octants, parent);
  }

  #halves(s: number, group: number[]): number[][] {
    return range(2).map((side) => group.filter((octant) => (octant >> this.#stages[s].axis & 1) === side));
  }
}
