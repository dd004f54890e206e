/** Cuts the skeleton's blocks, in Morton order, into runs of equal cost. Each run is the territory of one subdomain. */
import { range, runningTotals } from "../math/arrays.ts";
import { colleaguePaths, NONE, type Tree } from "../tree/tree.ts";

/** The leaves within a box, in Morton order. */
function blocksIn(skeleton: Tree, box: number): number[] {
  if (box === NONE) return [];
  if (skeleton.isLeaf(box)) return [box];
  return range(skeleton.octants).flatMap((octant) => blocksIn(skeleton, skeleton.child(box, octant)));
}

/** Here a node is a box of the skeleton, as opposed to one of a subdomain's own tree. */
export class Territories {
  readonly #skeleton: Tree;
  /** By node, the first and the last of the subdomains that share it. */
  readonly #first: Int32Array;
  readonly #last: Int32Array;

  constructor(skeleton: Tree, subdomains: number, costOf: (block: number) => number) {
    this.#skeleton = skeleton;
    this.#first = new Int32Array(skeleton.count).fill(subdomains);
    this.#last = new Int32Array(skeleton.count);

    const blocks = blocksIn(skeleton, 0);
    const costs = runningTotals(blocks.map(costOf));
    for (const [i, block] of blocks.entries()) {
      const middle = (costs[i] + costs[i + 1]) / 2;
      const owner = Math.floor(subdomains * middle / costs.at(-1)!);
      this.#first[block] = owner;
      this.#last[block] = owner;
    }

    // A parent's number is below its children's.
    for (let node = skeleton.count - 1; node > 0; node--) {
      const parent = skeleton.parent(node);
      this.#first[parent] = Math.min(this.#first[parent], this.#first[node]);
      this.#last[parent] = Math.max(this.#last[parent], this.#last[node]);
    }
  }

  /** The subdomain that answers for a node. That is a block's owner, and otherwise the owner of the first block within. */
  keeperOf(node: number): number {
    return this.#first[node];
  }

  /** Returns the function that takes a box of a subdomain's tree to the node that it is, or to the block that it is in. */
  nodesOf(tree: Tree): (box: number) => number {
    const nodes = [0];
    return (box) => {
      for (let next = nodes.length; next <= box; next++) {
        nodes.push(this.#within(nodes[tree.parent(next)], tree.octant(next)));
      }
      return nodes[box];
    };
  }

  /** Whether a node has children. Every subdomain must then split its box, however few of its own points are there. */
  isBranch(node: number): boolean {
    return !this.#skeleton.isLeaf(node);
  }

  /**
   * The boxes of a subdomain's tree whose colleagues may hold points of another, by that other subdomain. Each list has a
   * box's parent before the box.
   */
  borders(tree: Tree, subdomain: number): Map<number, number[]> {
    const paths = colleaguePaths(tree.dim);
    const borders = new Map<number, number[]>();

    /** `around` has the node at the place of each of the box's colleagues, or NONE where there are no points. */
    const visit = (box: number, around: readonly number[]): void => {
      const others = this.#sharing(around).filter((other) => other !== subdomain);
      if (others.length === 0) return;
      for (const other of others) {
        if (!borders.has(other)) borders.set(other, []);
        borders.get(other)!.push(box);
      }

      for (let octant = 0; octant < tree.octants; octant++) {
        const child = tree.child(box, octant);
        if (child !== NONE) {
          visit(
            child,
            paths[octant].map((path) => this.#within(around[path.direction], path.octant)),
          );
        }
      }
    };

    visit(0, range(tree.directions).map((direction) => this.#skeleton.colleague(0, direction)));
    return borders;
  }

  /** The node that holds one octant of a node. */
  #within(node: number, octant: number): number {
    return node === NONE || this.#skeleton.isLeaf(node) ? node : this.#skeleton.child(node, octant);
  }

  /** The subdomains that share any of some nodes. */
  #sharing(nodes: readonly number[]): number[] {
    const found = new Set<number>();
    for (const node of nodes) {
      if (node === NONE) continue;
      for (let subdomain = this.#first[node]; subdomain <= this.#last[node]; subdomain++) found.add(subdomain);
    }
    return [...found];
  }
}
