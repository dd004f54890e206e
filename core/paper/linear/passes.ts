/** Steps 2 and 3 of §3.5: the upward and downward passes, which give the far-field potential of W_0 + D_0 + D_1 + …. */
import type { Box, Levels, Particles } from "./boxes.ts";
import type { Expansion, PlaneWaves } from "./plane-waves.ts";
import type { ChebyshevGrid } from "./proxies.ts";

/** An array of p^d numbers for some of the boxes: their proxy charges ρ̃, or their local expansions Λ. */
export type ByBox = Map<Box, Float64Array>;

/** The smooth kernels of the telescoping series, as plane waves. */
export interface SmoothKernels {
  window(): PlaneWaves;
  difference(level: number): PlaneWaves;
}

function addTo(arrays: ByBox, box: Box, array: Float64Array): void {
  const earlier = arrays.get(box);
  arrays.set(box, earlier ? array.map((value, k) => value + earlier[k]) : array);
}

/** Step 2. Returns the proxy charges of every box that holds sources. */
export function upwardPass(levels: Levels, particles: Particles, grid: ChebyshevGrid): ByBox {
  const proxyCharges: ByBox = new Map();

  // Form the leaves' proxy charges from their sources.
  for (const box of levels.flat()) {
    if (box.isLeaf && box.sources.length > 0) proxyCharges.set(box, grid.proxyCharges(box, particles));
  }

  // Form each parent's from its children's.
  for (const box of levels.toReversed().flat()) {
    box.children.forEach((child, number) => {
      const ofChild = proxyCharges.get(child);
      if (ofChild) addTo(proxyCharges, box, grid.childToParent(number, ofChild));
    });
  }
  return proxyCharges;
}

/** The local expansion of W_0, which acts from the root on itself, even if the root is a leaf. */
export function windowExpansion(root: Box, proxyCharges: ByBox, waves: PlaneWaves): Float64Array {
  const outgoing = new Map([[root, waves.outgoing(proxyCharges.get(root)!)]]);
  return waves.local(waves.incoming(root, outgoing));
}

/** The local expansions of D_l, for the boxes of level l. */
export function differenceExpansions(boxes: readonly Box[], proxyCharges: ByBox, waves: PlaneWaves): ByBox {
  // Form outgoing expansions.
  const outgoing = new Map<Box, Expansion>();
  for (const box of boxes) {
    if (box.hasOutgoing) outgoing.set(box, waves.outgoing(proxyCharges.get(box)!));
  }

  // Form incoming expansions, and from them local expansions.
  const locals: ByBox = new Map();
  for (const box of boxes) {
    if (box.hasIncoming) locals.set(box, waves.local(waves.incoming(box, outgoing)));
  }
  return locals;
}

/** Step 3. Returns the far-field potential at the targets. */
export function downwardPass(
  levels: Levels,
  particles: Particles,
  grid: ChebyshevGrid,
  proxyCharges: ByBox,
  kernels: SmoothKernels,
): Float64Array {
  const potential = new Float64Array(particles.targets.length / particles.dim);
  const [[root]] = levels;
  const locals: ByBox = new Map([[root, windowExpansion(root, proxyCharges, kernels.window())]]);

  for (const [level, boxes] of levels.entries()) {
    if (level < levels.length - 1) {
      const ofLevel = differenceExpansions(boxes, proxyCharges, kernels.difference(level));
      for (const [box, local] of ofLevel) addTo(locals, box, local);
    }

    // Evaluate the leaves' local expansions, and split the others. The paper splits only those with F_in, but a box
    // without it must still hand on what it got from its parent.
    for (const box of boxes) {
      const local = locals.get(box);
      locals.delete(box);
      if (!local) continue;

      if (box.isLeaf) {
        grid.evaluate(box, local, particles, potential);
        continue;
      }
      box.children.forEach((child, number) => {
        if (child.targets.length > 0) locals.set(child, grid.parentToChild(number, local));
      });
    }
  }
  return potential;
}
