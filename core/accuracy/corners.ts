/**
 * Finds the targets that lie on an edge or a corner of their leaf. The Chebyshev terms that an expansion drops all peak
 * there together. On a grid or in a crystal, a handful of such targets can hold nearly all of the error.
 */
import type { PointSet } from "../tree/point-set.ts";
import { NONE, type Tree } from "../tree/tree.ts";
import type { Stratum } from "./sample.ts";

/** The error's variance grows towards a face as 1/(1 − ξ²), until 1 − ξ² is about this. */
const FACE_LAYER = 0.01;

/** A target counts if its gain is nearly that of two faces. */
const LEAST_GAIN = 0.3 / FACE_LAYER ** 2;

/** The gain in the variance at a coordinate ξ, which runs from −1 to 1 across a box. This gives its inverse. */
function inverseGain(xi: number): number {
  const inverse = 1 - xi * xi;
  return inverse > FACE_LAYER ? inverse : FACE_LAYER;
}

/** The gain in the variance at a target, from its nearness to the faces of one box. */
function gainIn(tree: Tree, box: number, { records, stride }: PointSet, target: number): number {
  const perHalfSide = 2 / tree.sideAt(tree.level(box));
  let inverse = 1;
  for (let axis = 0; axis < tree.dim; axis++) {
    inverse *= inverseGain((records[stride * target + axis] - tree.centreHigh(box, axis)) * perHalfSide);
  }
  return 1 / inverse;
}

/** Appends the targets whose gain in their leaf counts. It visits every point, and so is written out for speed. */
function findInLeaf(tree: Tree, leaf: number, set: PointSet, found: number[]): void {
  const { records, stride } = set;
  const perHalfSide = 2 / tree.sideAt(tree.level(leaf));
  const last = tree.dim - 1;
  const x = tree.centreHigh(leaf, 0);
  const y = tree.centreHigh(leaf, 1);
  const z = tree.centreHigh(leaf, last);
  // In 2D, z is a copy of y, and must add no gain.
  const perHalfDepth = last === 2 ? perHalfSide : 0;

  const end = set.end(leaf);
  for (let target = set.start(leaf); target < end; target++) {
    const at = stride * target;
    const inverse = inverseGain((records[at] - x) * perHalfSide) * inverseGain((records[at + 1] - y) * perHalfSide) *
      inverseGain((records[at + last] - z) * perHalfDepth);
    if (inverse * LEAST_GAIN <= 1) found.push(target);
  }
}

/** Each target's importance is its gain, summed over its leaf and that leaf's ancestors. */
export function cornerTargets(tree: Tree, set: PointSet, leaves: readonly number[]): Stratum {
  const targets: number[] = [];
  const importances: number[] = [];
  for (const leaf of leaves) {
    findInLeaf(tree, leaf, set, targets);
    for (let i = importances.length; i < targets.length; i++) {
      let importance = 0;
      for (let box = leaf; box !== NONE; box = tree.parent(box)) importance += gainIn(tree, box, set, targets[i]);
      importances.push(importance);
    }
  }
  return { targets, importances: new Float64Array(importances) };
}
