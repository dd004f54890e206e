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

/** Returns the gain in the variance at each target, from its nearness to the faces of one box. */
function gainIn(tree: Tree, box: number, { records, stride }: PointSet): (target: number) => number {
  const centre = Float64Array.from({ length: tree.dim }, (_, axis) => tree.centreHigh(box, axis));
  const perHalfSide = 2 / tree.sideAt(tree.level(box));
  return (target) => {
    let product = 1;
    for (let axis = 0; axis < centre.length; axis++) {
      const xi = (records[stride * target + axis] - centre[axis]) * perHalfSide;
      product *= Math.max(1 - xi * xi, FACE_LAYER);
    }
    return 1 / product;
  };
}

/** Each target's importance is its gain, summed over its leaf and that leaf's ancestors. */
export function cornerTargets(tree: Tree, set: PointSet, leaves: readonly number[]): Stratum {
  const targets: number[] = [];
  const importances: number[] = [];
  for (const leaf of leaves) {
    const gainOf = gainIn(tree, leaf, set);
    for (let target = set.start(leaf); target < set.end(leaf); target++) {
      if (gainOf(target) < LEAST_GAIN) continue;
      let importance = 0;
      for (let box = leaf; box !== NONE; box = tree.parent(box)) importance += gainIn(tree, box, set)(target);
      targets.push(target);
      importances.push(importance);
    }
  }
  return { targets, importances: new Float64Array(importances) };
}
