/** The operations that each step of §3.5 takes, as in the paper's complexity analysis. */

/** Up to `evaluation`, each is a number of multiply-adds, real or complex. The rest are numbers of pairs of points. */
export interface OperationCounts {
  /** From the sources to the leaves' proxy charges. */
  anterpolation: number;
  /** T_c2p. */
  childToParent: number;
  /** T_prox2pw. */
  proxyToPlaneWaves: number;
  /** T_pwshift. */
  planeWaveShifts: number;
  /** T_pw2poly. */
  planeWavesToLocal: number;
  /** T_p2c. */
  parentToChild: number;
  /** From the leaves' local expansions to the targets. */
  evaluation: number;
  /** The pairs whose distance was computed. */
  distances: number;
  /** How many that would have been without the further refinement of §3.4. */
  unrefinedDistances: number;
  /** The pairs that lay within the residual's reach. */
  residuals: number;
  /** Those of them in well-separated boxes, which took a polynomial in r². */
  polynomialResiduals: number;
}

export function noOperations(): OperationCounts {
  return {
    anterpolation: 0,
    childToParent: 0,
    proxyToPlaneWaves: 0,
    planeWaveShifts: 0,
    planeWavesToLocal: 0,
    parentToChild: 0,
    evaluation: 0,
    distances: 0,
    unrefinedDistances: 0,
    residuals: 0,
    polynomialResiduals: 0,
  };
}
