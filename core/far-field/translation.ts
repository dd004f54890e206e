/**
 * The translations between a box and its children: T_c2p on proxy charges, and its transpose T_p2c (§3.3).
 *
 * A set of children is given as a number, with bit o set for the child in octant o.
 */
import { parentOnChild } from "../math/chebyshev.ts";
import { keptWith } from "../math/kept.ts";
import type { Program, Recorder } from "../simd/program.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import { DOUBLE_BYTES, type Packing } from "./blocks.ts";
import { lineLoops } from "./line-loops.ts";
import { putTransform, separableTransform, type Stage, type Transform } from "./separable.ts";

/** For each axis, the set of the octants that lie in the upper half along it. */
const UPPER_OCTANTS = [0b10101010, 0b11001100, 0b11110000];

/** The set of a box's children that exist and pass a test. */
export function octantsWhere(tree: Tree, box: number, test: (child: number) => boolean): number {
  let octants = 0;
  for (let octant = 0; octant < tree.octants; octant++) {
    const child = tree.child(box, octant);
    if (child !== NONE && test(child)) octants |= 1 << octant;
  }
  return octants;
}

/** The octant in a set that has only one. */
function onlyOctant(octants: number): number {
  return 31 - Math.clz32(octants);
}

function childToParent(child: Packing, parent: Packing): Transform {
  const upperChildMatrix = parentOnChild(2 * parent.shape.width);
  // The loops give each of a child's degrees a block of its own, so the matrix has an input for each degree.
  return separableTransform(child, parent, {
    inputs: 2 * child.shape.width,
    outputs: parent.shape.width,
    entry: (degree, block, parity) => upperChildMatrix[2 * block + parity][degree],
  });
}

/**
 * Children are joined in pairs, one axis at a time, so that most of the work is done once and not 2^d times.
 *
 * Stage s handles axis d − 1 − s. It acts on a group, which is the set of children whose octants agree on the axes of
 * the later stages, and joins that group's lower half to its upper half. Before stage 0, a group is a single child.
 */
export class Translation {
  readonly #loops: ReturnType<typeof lineLoops>;
  readonly #stages: Stage[];
  /** For each stage, scratch for the expansions of a group's two halves. */
  readonly #halves: { readonly lower: number; readonly upper: number }[];
  /** The scratch that the loops need for one line. */
  readonly #buffer: number;
  /** The address of an expansion of zeros, which stands for a half with no children at any stage. */
  readonly #zeros: number;

  /** `child` must have its rows along the last axis, and `parent` along the first. A child has only one such parent. */
  constructor(program: Program, child: Packing, parent: Packing) {
    const childDegrees = 2 * child.shape.width;
    this.#loops = lineLoops(child.format);

    this.#stages = putTransform(program.arena, keptWith(child, "translation", () => childToParent(child, parent)));

    const inputBytes = [child.bytes, ...this.#stages.slice(0, -1).map((stage) => stage.bytes)];
    this.#halves = inputBytes.map((bytes) => ({ lower: program.scratch(bytes), upper: program.scratch(bytes) }));
    this.#buffer = program.scratch(childDegrees * child.format.bytes);
    this.#zeros = program.arena.put(new Float64Array(Math.max(...inputBytes) / DOUBLE_BYTES));
  }

  /** Records the merging of a set of children into `parent`. `produce` records the writing of one child's moments. */
  up(job: Recorder, octants: number, parent: number, produce: (octant: number, to: number) => void): void {
    /** Takes a group through the stages up to s. Returns the result's address: `to`, unless the group is empty. */
    const merge = (s: number, group: number, to: number): number => {
      if (group === 0) return this.#zeros;
      if (s < 0) {
        produce(onlyOctant(group), to);
        return to;
      }

      const { axis, forward } = this.#stages[s];
      const halves = this.#halves[s];
      const lower = merge(s - 1, group & ~UPPER_OCTANTS[axis], halves.lower);
      const upper = merge(s - 1, group & UPPER_OCTANTS[axis], halves.upper);
      job.call(this.#loops[axis].merge, forward, lower, upper, to, this.#buffer);
      return to;
    };

    merge(this.#stages.length - 1, octants, parent);
  }

  /** Records the splitting of `parent` among a set of children. `consume` records the use of one child's expansion. */
  down(job: Recorder, octants: number, parent: number, consume: (octant: number, from: number) => void): void {
    /** Takes a group's expansion back through the stages from s down. */
    const split = (s: number, group: number, from: number): void => {
      if (group === 0) return;
      if (s < 0) {
        consume(onlyOctant(group), from);
        return;
      }

      const { axis, transpose } = this.#stages[s];
      const { lower, upper } = this.#halves[s];
      job.call(this.#loops[axis].split, transpose, lower, upper, from, this.#buffer);
      split(s - 1, group & ~UPPER_OCTANTS[axis], lower);
      split(s - 1, group & UPPER_OCTANTS[axis], upper);
    };

    split(this.#stages.length - 1, octants, parent);
  }
}
