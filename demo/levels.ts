/** The tree, and each level's part of the potential, from the steps of the paper's plain algorithm. */
import { checkKernel } from "../core/kernels/kernel.ts";
import { type Box, buildTree, type Particles } from "../core/paper/linear/boxes.ts";
import { noOperations } from "../core/paper/linear/counts.ts";
import { DirectInteractions } from "../core/paper/linear/direct-interactions.ts";
import { modesFor, orderFor } from "../core/paper/linear/parameters.ts";
import { type ByBox, differenceExpansions, upwardPass, windowExpansion } from "../core/paper/linear/passes.ts";
import { PlaneWaves } from "../core/paper/linear/plane-waves.ts";
import { ChebyshevGrid } from "../core/paper/linear/proxies.ts";
import { type SmoothTerm, TelescopingSeries } from "../core/splitting/telescope.ts";
import type { Kernel } from "../mod.ts";

/** This gives about four digits, which is plenty for a picture. */
const BANDWIDTH = 9;

/** Boxes below this level would be smaller than a pixel. */
const DEEPEST = 7;

export interface Term {
  readonly name: string;
  /** At the targets. */
  readonly values: Float64Array;
}

/** The particles must lie in the unit box about the origin. The targets do not shape the tree. */
export function byLevel(kernel: Kernel, particles: Particles): { leaves: Box[]; terms: Term[] } {
  const { dim, charges, targets } = particles;
  const leafSize = Math.max(20, charges.length / 300);
  const root = { corner: Array(dim).fill(-0.5), side: 1 };
  const levels = buildTree(particles, root, ({ sources, level }) => sources.length > leafSize && level < DEEPEST);
  const leaves = levels.flat().filter((box) => box.isLeaf);

  const problem = { kernel: checkKernel(kernel), family: "pswf", side: 1, smoothLevel: Infinity } as const;
  const series = new TelescopingSeries(problem, BANDWIDTH);
  const grid = new ChebyshevGrid(dim, orderFor(BANDWIDTH), noOperations());
  const wavesOf = (term: SmoothTerm): PlaneWaves => new PlaneWaves(term, modesFor(term), grid);
  const proxyCharges = upwardPass(levels, particles, grid);

  function termOf(name: string, locals: ByBox): Term {
    const values = new Float64Array(targets.length / dim);
    for (const [box, local] of locals) grid.evaluate(box, local, particles, values);
    return { name, values };
  }

  const [[whole]] = levels;
  const window = termOf("W₀", new Map([[whole, windowExpansion(whole, proxyCharges, wavesOf(series.window()))]]));
  const differences = levels.slice(0, -1).map((boxes, level) =>
    termOf(`D${"₀₁₂₃₄₅₆₇"[level]}`, differenceExpansions(boxes, proxyCharges, wavesOf(series.difference(level))))
  );

  const residual = termOf("R", new Map());
  const direct = levels.map((_, level) =>
    new DirectInteractions(particles, series.scale(level), grid.order, grid.counts)
  );
  for (const leaf of leaves) {
    direct[leaf.level].addLocalPotential(leaf, residual.values);
    direct[leaf.level].addSelfInteractions(leaf, residual.values);
  }
  return { leaves, terms: [window, ...differences, residual] };
}
