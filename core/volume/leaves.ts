/** The leaves of the box code, as the far field sees them (§3.6.1). Both directions are tensor products. */
import type { Packing } from "../far-field/blocks.ts";
import { memoize, range, tabulate } from "../math/arrays.ts";
import { legendreValues, nodalBasis } from "../math/legendre.ts";
import { gaussRule } from "../math/quadrature.ts";
import type { Program, Recorder } from "../simd/program.ts";
import type { Grid } from "./density.ts";
import type { NodeArray } from "./node-arrays.ts";
import { PACKING_LOOPS, padded } from "./tensor-loops.ts";
import { Matrix, stridesOf, Tensors } from "./tensors.ts";

/** Leaves are named by their boxes in the density's own tree. Integrals are in that tree's units. */
export class VolumeLeaves {
  /** Records the adding of a leaf's Chebyshev moments, ∫ ρ T_n, to a packed array. */
  readonly anterpolate: (job: Recorder, leaf: number, density: NodeArray, to: number) => void;
  /** Records the adding of a packed expansion's values at a leaf's nodes. */
  readonly evaluate: (job: Recorder, leaf: number, from: number, potential: NodeArray) => void;

  constructor(program: Program, grid: Grid, packing: Packing) {
    const { arena } = program;
    const { tree, order } = grid;
    const { dim } = tree;
    const basis = nodalBasis(order);
    const q = padded(order);
    const p = padded(2 * packing.shape.width);
    const cube = (side: number): number[] => range(dim).fill(side);
    const tensors = new Tensors(program, dim, Math.max(p, q) ** dim);
    const dense = program.scratch(8 * p ** dim);

    const strides = stridesOf(cube(p));
    const offsets = packing.blocks().flatMap((cell) =>
      range(2 ** dim).map((parities) =>
        cell.reduce((at, i, axis) => at + (2 * i + (parities >> (dim - 1 - axis) & 1)) * strides[axis], 0)
      )
    );
    const map = arena.put(new Int32Array(offsets));

    // A leaf's interval covers the lower `fraction` of its box, on which T_n is defined.
    const T = (n: number, xi: number, fraction: number): number => Math.cos(n * Math.acos(fraction * (1 + xi) - 1));
    const moments = memoize((fraction: number) => {
      const { nodes, weights } = gaussRule((p + q) / 2);
      const lagrange = nodes.map((xi) => basis.onNodes(legendreValues(order, xi)));
      return new Matrix(
        arena,
        tabulate(p, (n) => {
          const factors = nodes.map((xi, i) => fraction * weights[i] / 2 * T(n, xi, fraction));
          return tabulate(order, (j) => factors.reduce((sum, factor, i) => sum + factor * lagrange[i][j], 0));
        }),
      );
    });
    const values = memoize((fraction: number) =>
      new Matrix(arena, basis.nodes.map((xi) => tabulate(p, (n) => T(n, xi, fraction))))
    );

    const operations = memoize((key: string) => {
      const [side, ...fractions] = key.split(",").map(Number);
      return {
        up: tensors.separable(q, cube(p), [{ weight: side ** dim, matrices: fractions.map(moments) }]),
        down: tensors.separable(p, cube(q), [{ weight: 1, matrices: fractions.map(values) }]),
      };
    });
    const operationsOf = (leaf: number): ReturnType<typeof operations> => {
      const side = tree.sideAt(tree.level(leaf));
      return operations([side, ...grid.intervals(leaf).map(({ width }) => width / side)].join());
    };

    this.anterpolate = (job, leaf, density, to) => {
      tensors.clear(job, dense, p ** dim);
      operationsOf(leaf).up(job, density.addressOf(leaf), dense);
      job.call(PACKING_LOOPS.pack, to, packing.bytes, map, dense);
    };
    this.evaluate = (job, leaf, from, potential) => {
      tensors.clear(job, dense, p ** dim);
      job.call(PACKING_LOOPS.unpack, from, packing.bytes, map, dense);
      operationsOf(leaf).down(job, dense, potential.addressOf(leaf));
    };
  }
}
