/** The polynomial through values at any distinct nodes, in Lagrange's form. */
import type { Matrix } from "./tensor.ts";

/** The polynomial that is 1 at `node` and 0 at the other nodes, at x. */
export function lagrange(nodes: readonly number[], node: number, x: number): number {
  return nodes.reduce((product, other) => other === node ? product : product * (x - other) / (node - other), 1);
}

/** The matrix from values at the nodes to the polynomial's slopes there. */
export function differentiationMatrix(nodes: readonly number[]): Matrix {
  return nodes.map((x) => {
    const others = nodes.filter((node) => node !== x);
    // The polynomial of another node has the factor (t − x)/(node − x), and only that one needs differentiating at x.
    const slopeOf = (node: number): number => lagrange(others, node, x) / (node - x);
    const ownSlope = others.reduce((sum, node) => sum + 1 / (x - node), 0);
    return Float64Array.from(nodes, (node) => node === x ? ownSlope : slopeOf(node));
  });
}
