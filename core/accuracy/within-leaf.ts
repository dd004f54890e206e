/** Which of a leaf's targets a sample should prefer. Errors are largest near the faces, and beside a dominant source. */
import { highestOrder, slotCount, slotOrders } from "../coupling/coupling.ts";
import { compensatedSum, norm, tabulate } from "../math/arrays.ts";
import { inDoubles, type SortedPoints } from "../problem/records.ts";
import { Tree } from "../tree/tree.ts";
import type { SampledSubdomain } from "./sample.ts";

/** A Chebyshev series' derivatives grow towards a face as 1/√(1 − ξ²), until 1 − ξ² is about this. */
const FACE_LAYER = 0.05;

/** A source's own error peaks within about this squared distance of it, in half sides of its leaf. */
const SOURCE_PEAK = 0.05;

interface SortedTree {
  readonly tree: Tree;
  readonly points: SortedPoints;
  readonly multiplicity?: Float64Array;
}

/** The place of a leaf's strongest source, and its share of the leaf's squared strengths. */
function strongestSource({ tree, points }: SortedTree, leaf: number): { position: ArrayLike<number>; share: number } {
  const { sources, layout } = points;
  const { records, stride } = sources;
  const firstSlot = inDoubles(layout.strengths);
  const units = slotOrders(layout.kinds).map((order) => tree.sideAt(tree.level(leaf)) ** order);

  let total = 0;
  let largest = 0;
  let strongest = 0;
  for (let j = sources.start(leaf); j < sources.end(leaf); j++) {
    let square = 0;
    for (let k = 0; k < units.length; k++) square += (records[stride * j + firstSlot + k] / units[k]) ** 2;
    total += square;
    if (square <= largest) continue;
    largest = square;
    strongest = j;
  }
  if (total > 0 && total < Infinity) return { position: records.subarray(stride * strongest), share: largest / total };
  return { position: tabulate(tree.dim, (axis) => tree.centreHigh(leaf, axis)), share: 0 };
}

/** A relative probability for each of the leaf's targets. */
export function importanceWithin(sorted: SortedTree, leaf: number): Float64Array {
  const { tree, points: { targets, layout }, multiplicity } = sorted;
  const { records, stride } = targets;
  const half = tree.sideAt(tree.level(leaf) + 1);
  const { position, share } = strongestSource(sorted, leaf);

  const order = highestOrder(layout.parts);
  const nearFaces = new Float64Array(targets.size(leaf));
  const nearSource = new Float64Array(targets.size(leaf));
  for (let i = 0; i < nearFaces.length; i++) {
    const target = targets.start(leaf) + i;
    let faceGain = 0;
    let square = 0;
    for (let axis = 0; axis < tree.dim; axis++) {
      const x = records[stride * target + axis];
      const xi = (x - tree.centreHigh(leaf, axis)) / half;
      faceGain += 1 / Math.max(1 - xi * xi, FACE_LAYER);
      square += ((x - position[axis]) / half) ** 2;
    }
    const count = multiplicity?.[target] ?? 1;
    nearFaces[i] = count * Math.sqrt(faceGain) ** (1 + order);
    nearSource[i] = count / (square + SOURCE_PEAK) ** 2;
  }

  const facesTotal = compensatedSum(nearFaces);
  const sourceTotal = compensatedSum(nearSource);
  return nearFaces.map((weight, i) => weight / facesTotal + share * nearSource[i] / sourceTotal);
}

/** The same subdomain, but with half of each leaf's share going by the squares of the field that is in the records. */
export function towardsLargeResults(subdomain: SampledSubdomain): SampledSubdomain {
  const { points: { targets, layout }, importance } = subdomain;
  const { records, stride } = targets;
  const firstSlot = inDoubles(layout.field);
  const slots = slotCount(layout.parts);

  function within(leaf: number): Float64Array {
    const plain = importance.within(leaf);
    const plainTotal = compensatedSum(plain);
    const weights = plain.map((weight) => weight / plainTotal);

    for (let slot = firstSlot; slot < stride; slot++) {
      const values = plain.map((_, i) => records[stride * (targets.start(leaf) + i) + slot]);
      const size = norm(values);
      if (!(size > 0 && size < Infinity)) continue;
      for (let i = 0; i < values.length; i++) weights[i] += (values[i] / size) ** 2 / slots;
    }
    return weights;
  }
  return { ...subdomain, importance: { ...importance, within } };
}
