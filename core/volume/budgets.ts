/** How the box code shares out eps. */

/** Errors per pair average out in an integral far more than in a sum. */
export const VOLUME = {
  /** The first tolerance, over eps, by dimension. In 2D, no level's kernel is much smaller than another's. */
  firstShare: { 2: 0.04, 3: 0.12 },
  /** The share of the tolerance for the Gaussians' tails that are ignored. */
  nearShare: 0.3,
  /** The root mean square errors, over their bounds. */
  typicalFar: { 2: 0.35, 3: 0.2 },
  typicalNear: 0.5,
  /** The tolerance for points that are integrated one by one, over that for the nodes. */
  pointShare: 0.1,
  /** The share of eps that interpolating between nodes may take. */
  interpolationShare: 0.5,
} as const;
