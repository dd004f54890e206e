/**
 * A second copy of the sorted points, with room for several vectors of strengths and their fields. On these, the near field
 * finds each pair and looks up its kernel once for all the vectors.
 */
import { inDoubles, type PointGroup, type RecordLayout, type SortedPoints } from "../problem/records.ts";
import type { Arena } from "../simd/arena.ts";
import { PointSet } from "../tree/point-set.ts";

function widened(layout: RecordLayout, vectors: number): RecordLayout {
  return { ...layout, vectors, bytes: layout.strengths + vectors * layout.vectorBytes };
}

/** Copies `slots` doubles in each point's record, from the given slot of one set to that of another. */
function copySlots(from: PointSet, fromSlot: number, to: PointSet, toSlot: number, slots: number): void {
  const { records: source, stride: sourceStride, count } = from;
  const { records: target, stride: targetStride } = to;
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < slots; k++) target[targetStride * i + toSlot + k] = source[sourceStride * i + fromSlot + k];
  }
}

export class WideRecords {
  readonly points: SortedPoints;
  /** Each set of ordinary records, with its wide copy. */
  readonly #copies: (PointGroup & { wide: PointSet })[] = [];

  constructor(arena: Arena, { layout, sources, targets, images }: SortedPoints, readonly vectors: number) {
    const copyOf = (group: PointGroup): PointGroup => {
      const { count } = group.set;
      const wideLayout = widened(group.layout, vectors);
      const stride = inDoubles(wideLayout.bytes);
      const address = arena.reserve(count * wideLayout.bytes);
      arena.commit();

      const wide = new PointSet(arena.doubles(address, stride * count).fill(0), stride, count, group.set);
      copySlots(group.set, 0, wide, 0, inDoubles(wideLayout.strengths));
      this.#copies.push({ ...group, wide });
      return { layout: wideLayout, set: wide };
    };

    const own = copyOf({ layout, set: sources });
    const wideTargets = targets === sources ? own.set : copyOf({ layout, set: targets }).set;
    this.points = { layout: own.layout, sources: own.set, targets: wideTargets, images: images && copyOf(images) };
  }

  /** Copies the strengths and the field of the ordinary records to one vector's share. */
  save(vector: number): void {
    for (const { layout: { strengths, vectorBytes }, set, wide } of this.#copies) {
      copySlots(set, inDoubles(strengths), wide, inDoubles(strengths + vector * vectorBytes), inDoubles(vectorBytes));
    }
  }

  /** Copies them back. */
  restore(vector: number): void {
    for (const { layout: { strengths, vectorBytes }, set, wide } of this.#copies) {
      copySlots(wide, inDoubles(strengths + vector * vectorBytes), set, inDoubles(strengths), inDoubles(vectorBytes));
    }
  }
}
