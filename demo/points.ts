/** The demo's points: one of the experiments' clouds, or those of a file. */
import { forEachLine, HEAD_BYTES, linesOf } from "../cli/bytes/lines.ts";
import { lineReaderFor } from "../cli/read/text.ts";
import { mergeCoincident, sumOverDuplicates } from "../core/problem/coincident.ts";
import { boundsOf } from "../core/problem/frame.ts";
import { cloud, type Distribution } from "../experiments/support/clouds.ts";
import type { Dimension } from "../mod.ts";

/** Distinct points in the unit box about the origin. */
export interface Cloud {
  readonly dim: Dimension;
  readonly sources: Float64Array;
  readonly charges: Float64Array;
}

/** A file's points are scaled to this extent. */
const EXTENT = 0.9;

/** The charges change sign across the box, at several wavelengths, so that every level has something to show. */
export function generated(distribution: Distribution, dim: Dimension, count: number): Cloud {
  const sources = cloud(distribution, dim, count);
  const wave = (x: number, y: number): number => Math.sin(7 * x + 3 * y) + 2 * Math.sin(40 * y - 25 * x);
  return { dim, sources, charges: new Float64Array(count).map((_, j) => wave(sources[dim * j], sources[dim * j + 1])) };
}

/** The first frame of a file, in free space. */
export async function fromFile(file: File): Promise<Cloud> {
  const head = new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer());
  const extension = /\.\w+$/.exec(file.name.toLowerCase())?.[0] ?? "";
  const reader = lineReaderFor(linesOf(head), extension, { role: "sources", ignoresLattice: true });
  await forEachLine(head, file.stream(), (text, line) => reader.take(text, line));
  const [{ dim, coordinates, charges }] = reader.finish().frames;

  const { low, high } = boundsOf(dim, [coordinates]);
  const extent = Math.max(...high.map((x, axis) => x - low[axis])) || 1;
  const { points, index } = mergeCoincident(
    dim,
    coordinates.map((x, k) => EXTENT * (x - (low[k % dim] + high[k % dim]) / 2) / extent),
  );
  return { dim, sources: Float64Array.from(points), charges: sumOverDuplicates(index, points.length / dim, charges) };
}
