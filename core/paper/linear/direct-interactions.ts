/**
 * Steps 4 and 5 of §3.5: the residual kernel between nearby points. A pair takes R_l at the level l of its source's
 * leaf, as that is where the source's difference kernels stop.
 */
import { ChebyshevSeries } from "../../math/chebyshev.ts";
import type { Scale } from "../../splitting/scale.ts";
import { type Box, coarseNeighbours, gapBetween, type Particles } from "./boxes.ts";
import type { OperationCounts } from "./counts.ts";

/** The boxes whose targets a leaf's residual may reach. */
export function interactionList(leaf: Box): Box[] {
  return [...leaf.colleagues, ...coarseNeighbours(leaf)];
}

/** §3.4: those parts of `boxes` that are nearer to a leaf's child than the leaf's side. None is smaller than the child. */
export function refinedList(child: Box, boxes: readonly Box[]): Box[] {
  return boxes
    .filter((box) => gapBetween(box, child) < 2 * child.side)
    .flatMap((box) => box.level < child.level && box.children.length > 0 ? refinedList(child, box.children) : [box]);
}

export class DirectInteractions {
  readonly #particles: Particles;
  readonly #counts: OperationCounts;
  readonly #scale: Scale;
  /** R_l between well-separated boxes, where ½ ≤ r/r_l ≤ 1, as a polynomial in (r/r_l)² mapped to [−1, 1]. */
  readonly #outerPart: ChebyshevSeries;

  /** `scale` has the residual R_l of one level, and `order` is p. */
  constructor(particles: Particles, scale: Scale, order: number, counts: OperationCounts) {
    this.#particles = particles;
    this.#counts = counts;
    this.#scale = scale;
    this.#outerPart = ChebyshevSeries.fit((t) => scale.residual(Math.sqrt((3 * t + 5) / 8)), order);
  }

  /** Step 4. Adds the local potential of a leaf's sources, at every target that it reaches. */
  addLocalPotential(leaf: Box, potential: Float64Array): void {
    const list = interactionList(leaf);
    for (const box of list) this.#counts.unrefinedDistances += leaf.sources.length * box.targets.length;

    for (const child of leaf.children) {
      if (child.sources.length === 0) continue;
      for (const box of refinedList(child, list)) this.#addPairs(child, box, potential);
    }
  }

  /** Step 5. The passes have given a target that is also a source its own M_l(0), which R_l(0) takes off again. */
  addSelfInteractions(leaf: Box, potential: Float64Array): void {
    for (const { sources, targets } of leaf.children) {
      for (const i of targets) {
        const j = sources.find((source) => this.#squaredDistance(i, source) === 0);
        if (j !== undefined) potential[i] += this.#scale.residual(0) * this.#particles.charges[j];
      }
    }
  }

  #addPairs(child: Box, box: Box, potential: Float64Array): void {
    const { charges } = this.#particles;
    const squaredReach = (2 * child.side) ** 2;
    const isWellSeparated = gapBetween(box, child) >= child.side;

    let residuals = 0;
    for (const i of box.targets) {
      for (const j of child.sources) {
        const square = this.#squaredDistance(i, j) / squaredReach;
        if (square === 0 || square >= 1) continue;

        const R = isWellSeparated ? this.#outerPart.at((8 * square - 5) / 3) : this.#scale.residual(Math.sqrt(square));
        potential[i] += R * charges[j];
        residuals++;
      }
    }

    this.#counts.distances += box.targets.length * child.sources.length;
    this.#counts.residuals += residuals;
    if (isWellSeparated) this.#counts.polynomialResiduals += residuals;
  }

  #squaredDistance(target: number, source: number): number {
    const { dim, targets, sources } = this.#particles;
    let square = 0;
    for (let axis = 0; axis < dim; axis++) {
      const gap = targets[dim * target + axis] - sources[dim * source + axis];
      square += gap * gap;
    }
    return square;
  }
}
