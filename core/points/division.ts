/**
 * Sorts a sum that is divided into subdomains, in one process or over several. Each subdomain has an arena, and a tree of
 * its own points with the same root as the others'. See docs/clusters.md.
 */
import { Ghosts } from "../decomposition/ghosts.ts";
import { linkSubdomains } from "../decomposition/links.ts";
import { alongRoutes, type ImageRoute, type Shipping } from "../decomposition/shipping.ts";
import { Skeleton } from "../decomposition/skeleton.ts";
import { Territories } from "../decomposition/territories.ts";
import { listImages } from "../periodic/halo-images.ts";
import { scaleFactors, writeScaled } from "../problem/frame.ts";
import { type RecordLayout, reserveSet } from "../problem/records.ts";
import { Route } from "../ranks/route.ts";
import type { Executor } from "../simd/executor.ts";
import type { PointSet, Rows } from "../tree/point-set.ts";
import { tagsIn, writeTags } from "../tree/tagged-set.ts";
import { BLOCKS, IMAGE_COST, pointCost, SUBDOMAIN_BYTES } from "../tuning.ts";
import { chooseRoot, type Root, type SortRequest } from "./root.ts";
import { finishSorting, growTree, layoutOf, type Sorting, taggedImages, type Unsorted } from "./sorting.ts";

/** A rank's subdomains, sorted. An undivided sum has one, and no ghosts. */
export interface Division {
  readonly sortings: readonly Sorting[];
  readonly shipping: Shipping;
  readonly ghosts?: Ghosts;
}

/** Where the points go, which is settled before any moves. */
interface Assignment {
  readonly root: Root;
  readonly territories: Territories;
  nodeHasSources(node: number): boolean;
  /** For the sources, and then for the targets if they are separate. */
  readonly routes: Route[];
  readonly images?: ImageRoute & { readonly rows: Rows; readonly layout: RecordLayout };
}

function scaledClouds({ positions, frame }: SortRequest): Rows[] {
  const stride = frame.low.length;
  return positions.clouds.map((cloud) => {
    const records = new Float64Array(cloud.length);
    writeScaled(frame, cloud, records, stride);
    return { records, stride, count: cloud.length / stride };
  });
}

/** The relative cost of a block's points. They are taken to fill it evenly, which tells how full its leaves will be. */
function blockCost({ tree, counts }: Skeleton, { halo, leafSize, occupancy }: Root, block: number): number {
  const sizes = counts.map((ofSet) => ofSet[block]);
  let inParent = tree.octants * Math.max(...sizes);
  while (inParent > tree.octants * leafSize) inParent /= tree.octants;
  // A leaf that is nearly empty shares its parent with fuller ones.
  const ratio = Math.max(inParent, leafSize) / occupancy;

  const images = halo ? sizes.pop()! : 0;
  const points = sizes.reduce((a, b) => a + b) / sizes.length;
  return (points + IMAGE_COST * images) * pointCost(ratio);
}

/** Gives every point a subdomain, of which each rank has `perRank`. Returns nothing if some must be merged first. */
function assignPoints(request: SortRequest, perRank: number): Assignment | undefined {
  const { problem: { ranks, kernel: { dim } }, positions, frame, isMerged, allPairs } = request;
  const subdomains = ranks.size * perRank;
  const root = chooseRoot(request, {
    sets: () => scaledClouds(request),
    subdomains,
    freeBytes: subdomains * SUBDOMAIN_BYTES.divided,
    mayBeShort: false,
  });
  const images = root.halo && listImages(root.halo.images, root.halo.capacity);

  const factors = new Float64Array(scaleFactors(frame));
  const own = positions.clouds.map((records) => ({ records, stride: dim, count: records.length / dim, factors }));
  const skeleton = new Skeleton(
    root.newTree(),
    ranks,
    images ? [...own, { ...images, factors: factors.map(() => 1) }] : own,
  );
  const blocks = Math.max(BLOCKS.inAll, BLOCKS.perSubdomain * subdomains);
  const isGrown = skeleton.grow({
    // Each rank merges its own points, so one from each may still be at the same place.
    leafSize: Math.max(skeleton.pointsIn(0) / blocks, root.leafSize, ranks.size),
    excusedPairs: root.excusedPairs,
    isMerged,
    maySplit: (_, box) => !allPairs && root.canHalve(skeleton.tree, box),
  });
  if (!isGrown) return undefined;

  const territories = new Territories(skeleton.tree, subdomains, (block) => blockCost(skeleton, root, block));
  const routes = skeleton.labelPoints((block) => territories.keeperOf(block)).map((to) =>
    new Route(ranks, to, perRank)
  );
  const sourceCounts = images ? [skeleton.counts[0], skeleton.counts.at(-1)!] : [skeleton.counts[0]];
  return {
    root,
    territories,
    nodeHasSources: (node) => sourceCounts.some((counts) => counts[node] > 0),
    routes: routes.slice(0, own.length),
    images: images &&
      { route: routes.at(-1)!, sources: sourcesOf(images, root), rows: images, layout: root.halo!.images.layout },
  };
}

/** The source that each image's tag names. */
function sourcesOf({ records, stride, count }: Rows, { halo }: Root): Int32Array {
  const tags = tagsIn(records, halo!.images.layout.strengths);
  return new Int32Array(count).map((_, i) => tags[2 * stride * i]);
}

/** Sends the points and their images to their subdomains, and puts those that arrive in the arenas. */
function movePoints(
  executors: readonly Executor[],
  request: SortRequest,
  { routes, images }: Assignment,
): Unsorted[] {
  const { positions, frame } = request;
  const layout = layoutOf(request);

  /** Sends `width` numbers for each point to new records, and returns those of each subdomain. */
  function sendToRecords(route: Route, values: Float64Array, width: number, layout: RecordLayout): PointSet[] {
    const sets = executors.map(({ arena }, here) => reserveSet(arena, layout, route.counts[here]));
    route.sendInto(values, width, sets);
    return sets;
  }

  const byCloud = positions.clouds.map((cloud, i) => sendToRecords(routes[i], cloud, layout.dim, layout));
  for (const { records, stride } of byCloud.flat()) writeScaled(frame, records, records, stride, stride);
  const lowParts = positions.lowParts?.map((parts, i) => routes[i].send(parts, layout.dim));

  const imageGroups = images && sendToRecords(images.route, images.rows.records, images.rows.stride, images.layout)
    .map((set) => ({ layout: images.layout, set }));
  imageGroups?.map(taggedImages).forEach(writeTags);

  return executors.map((executor, here) => ({
    executor,
    layout,
    sets: byCloud.map((sets) => sets[here]),
    lowParts: lowParts?.map((parts) => parts[here]),
    images: imageGroups?.[here],
  }));
}

/** Makes a subdomain in each executor. Returns nothing, on every rank, if coincident points must be merged first. */
export function dividePoints(executors: readonly Executor[], request: SortRequest): Division | undefined {
  const { ranks } = request.problem;
  const assignment = assignPoints(request, executors.length);
  if (!assignment) return undefined;
  const { root, territories, nodeHasSources, routes, images } = assignment;
  const unsorted = movePoints(executors, request, assignment);

  const trees = executors.map(root.newTree);
  const areGrown = trees.every((tree, here) => {
    const nodeOf = territories.nodesOf(tree);
    return growTree(tree, unsorted[here], request, root, (box) => territories.isBranch(nodeOf(box)));
  });
  if (ranks.some(!areGrown)) return undefined;

  // The splitting and the expansions depend on the depth, and must be the same in every subdomain.
  const depth = ranks.max(Math.max(...trees.map((tree) => tree.depth)));
  for (const tree of trees) {
    tree.extendTo(depth);
    // A root without points has got no children.
    if (depth > 0) tree.markBranch(0);
  }

  const sortings = trees.map((tree, here) => finishSorting(tree, unsorted[here], request, root));
  const links = linkSubdomains(sortings, { ranks, territories, nodeHasSources });
  const ghosts = new Ghosts(ranks, sortings, executors.map(({ arena }) => arena), links);
  return {
    sortings: sortings.map((sorting, here) => ({ ...sorting, points: ghosts.points[here] })),
    shipping: alongRoutes(routes[0], routes.at(-1)!, images && { route: images.route, sources: images.sources }),
    ghosts,
  };
}
