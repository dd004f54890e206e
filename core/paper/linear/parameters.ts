/** The three parameters of the paper's table in §3.7, and how those that a caller leaves out are chosen. */
import { checkNumber, checkOptions, checkWhole } from "../../arguments.ts";
import type { SmoothTerm } from "../../splitting/telescope.ts";

/** One row of the table. Any that is left out follows from the bandwidth, and that from `eps`. */
export interface PaperParameters {
  /** c, the bandwidth of the splitting. */
  bandwidth?: number;
  /** N_1 = 2 n_f + 1, the modes of a difference kernel along each axis. */
  modes?: number;
  /** p, the proxy charges along each axis, and the order of the local expansions. */
  order?: number;
}

/** Double precision is reached well within these. */
const LIMITS = { bandwidth: 100, modes: 201, order: 140 };

export function checkParameters(parameters: PaperParameters = {}): PaperParameters {
  checkOptions("parameters", parameters, Object.keys(LIMITS));
  const { bandwidth, modes, order } = parameters;
  if (bandwidth !== undefined) {
    checkNumber("bandwidth", bandwidth, `from 1 to ${LIMITS.bandwidth}`, (c) => c >= 1 && c <= LIMITS.bandwidth);
  }
  if (modes !== undefined) {
    checkNumber("modes", checkWhole("modes", modes, 1, LIMITS.modes), "odd, as it is 2n + 1", (n) => n % 2 === 1);
  }
  if (order !== undefined) checkWhole("order", order, 1, LIMITS.order);
  return parameters;
}

/** The modes along an axis that cover a kernel's band. */
export function modesFor({ band, period }: SmoothTerm): number {
  return 2 * Math.floor(band * period / (2 * Math.PI)) + 1;
}

/** The table's p is at most 1.37 c. */
export function orderFor(bandwidth: number): number {
  return Math.ceil(1.37 * bandwidth);
}
