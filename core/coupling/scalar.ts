/** The coupling of scalar sums: charges and perhaps dipoles, to a potential and perhaps its gradient and Hessian. */
import { memoize, range, tabulate } from "../math/arrays.ts";
import { type Coupling, type Part, plainPart } from "./coupling.ts";
import { scalarFormula, type ScalarOrders } from "./scalar-formula.ts";

/** The name that each order of derivative has in a result. */
export const PARTS = ["potential", "gradient", "hessian"] as const;

/** The entries (a, b) of a symmetric matrix that are stored, which are those with a ≤ b. */
export function upperEntries(dim: number): number[][] {
  return range(dim).flatMap((a) => range(dim).slice(a).map((b) => [a, b]));
}

/** The place of the entry (a, b) among those. */
export function symmetricPlace(dim: number, a: number, b: number): number {
  return upperEntries(dim).findIndex(([row, column]) => row === Math.min(a, b) && column === Math.max(a, b));
}

/** The place of every entry, row by row. */
export function symmetricPlaces(dim: number): number[] {
  return tabulate(dim * dim, (entry) => symmetricPlace(dim, Math.floor(entry / dim), entry % dim));
}

function hessianPart(dim: number): Part {
  return { name: PARTS[2], width: upperEntries(dim).length, order: 2, components: symmetricPlaces(dim) };
}

/** For each slot of the field, the axes along which the potential is differentiated. */
export function derivativeAxes(dim: number, order: number): number[][] {
  return [[[]], range(dim).map((a) => [a]), upperEntries(dim)].slice(0, order + 1).flat();
}

function couplingOf(dim: number, orders: ScalarOrders): Coupling {
  const { order, hasDipoles } = orders;
  const kinds = [{ name: "charges", width: 1, order: 0 }, { name: "dipoles", width: dim, order: 1 }];
  const parts = [plainPart(PARTS[0], 1, 0), plainPart(PARTS[1], dim, 1), hessianPart(dim)];
  const outputs = derivativeAxes(dim, order);
  const formula = scalarFormula(orders, outputs);
  return {
    dim,
    kinds: kinds.slice(0, hasDipoles ? 2 : 1),
    parts: parts.slice(0, order + 1),
    inputs: [{ charge: [[0, 1]], dipole: hasDipoles ? tabulate(dim, (axis) => [[1 + axis, 1]]) : undefined }],
    outputs: [outputs.map((axes, slot) => ({ axes, slot }))],
    residual: formula,
    whole: formula,
  };
}

/** By dimension, then by order, and then without dipoles and with them. */
const COUPLINGS = memoize((dim: number) =>
  PARTS.map((_, order) => [false, true].map((hasDipoles) => couplingOf(dim, { order, hasDipoles })))
);

/** Part n of its field is the derivative of order n. */
export function scalarCoupling(dim: number, { order, hasDipoles }: ScalarOrders): Coupling {
  return COUPLINGS(dim)[order][Number(hasDipoles)];
}
