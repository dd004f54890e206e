/**
 * Chooses the root's size. Leaves have sides r_0/2^l, so with a fixed root their occupancy would jump 2^d-fold
 * as N grows. A root between one and two extents wide can put the typical leaf near its best occupancy.
 */
import { range, tabulate } from "../math/arrays.ts";
import type { Frame } from "../problem/frame.ts";
import type { PointSet } from "../tree/point-set.ts";

const PROBES = 16;

/** The neighbours that a probe should see in the sample, at the best occupancy. */
const SAMPLED_NEIGHBOURS = 16;

/** Distances are binned by the leading bits of their squares, as single-precision numbers. */
const BIN_SHIFT = 20;
const BINS = 2 ** (31 - BIN_SHIFT);

/**
 * Returns the root's side over the extent. If a point has C neighbours within 1.25 leaf sides, about as many as
 * share its parent, it costs C/best in the near field and best/C in the far field.
 */
export function rootStretch({ records, stride, count }: PointSet, { widths, extent }: Frame, best: number): number {
  const dim = widths.length;
  const skip = Math.max(1, Math.floor(best / SAMPLED_NEIGHBOURS));
  // Golden-ratio steps do not resonate with points that come in a regular order.
  const spread = (i: number): number => i * 0.6180339887498949 % 1;
  const probes = new Float64Array(3 * PROBES);
  const last = dim - 1;
  const depth = dim - 2;
  for (let p = 0; p < PROBES; p++) {
    const at = stride * Math.floor(count * spread(p + 0.5));
    probes.set([records[at], records[at + 1], records[at + last]], 3 * p);
  }
  const squares = new Float32Array(PROBES);
  const bins = new Int32Array(squares.buffer);
  const within = new Int32Array(PROBES * BINS);
  for (let i = 0; i < Math.floor(count / skip); i++) {
    const at = stride * Math.floor(skip * (i + spread(i)));
    const x = records[at];
    const y = records[at + 1];
    const z = records[at + last];
    for (let p = 0; p < PROBES; p++) {
      const dx = x - probes[3 * p];
      const dy = y - probes[3 * p + 1];
      const dz = z - probes[3 * p + 2];
      squares[p] = dx * dx + dy * dy + depth * dz * dz;
    }
    for (let p = 0; p < PROBES; p++) within[PROBES * (bins[p] >> BIN_SHIFT) + p]++;
  }
  for (let i = PROBES; i < within.length; i++) within[i] += within[i - PROBES];

  const costAt = (probe: number, leafSide: number): number => {
    squares[0] = (1.25 * leafSide) ** 2;
    const neighbours = skip * Math.max(1, within[PROBES * (bins[0] >> BIN_SHIFT) + probe]);
    // Parents that overhang the cloud cost as much as full ones.
    const spans = widths.map((width) => Math.max(1, width / (2 * leafSide)));
    const waste = spans.reduce((product, span) => product * Math.ceil(span - 1e-9) / span, 1);
    return neighbours / best + waste * best / neighbours;
  };
  const stretches = tabulate(8, (i) => 16 / (16 - i));
  const costs = stretches.map((stretch) =>
    range(PROBES).reduce((sum, probe) => {
      return sum + Math.min(...tabulate(40, (level) => costAt(probe, stretch * extent / 2 ** (level + 1))));
    }, 0)
  );
  return stretches[costs.indexOf(Math.min(...costs))];
}
