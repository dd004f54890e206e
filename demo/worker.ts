/// <reference lib="deno.worker" />
/** Does the demo's sums away from the page, which stays responsive. */
import { referenceFor, relativeError } from "../core/direct/reference.ts";
import { tabulateGrid } from "../core/math/tensor.ts";
import type { Distribution } from "../experiments/support/clouds.ts";
import { type KernelName, KERNELS } from "../experiments/support/kernels.ts";
import { createPlan, type Dimension, dmkSum } from "../mod.ts";
import { byLevel, type Term } from "./levels.ts";
import { type Cloud, fromFile, generated } from "./points.ts";

export interface Request {
  readonly points: Distribution | File;
  readonly dim: Dimension;
  readonly count: number;
  readonly kernel: KernelName;
  readonly eps: number;
}

/** The pictures' values go row by row, from the top. */
export interface Reply {
  readonly cloud: Cloud;
  readonly seconds: number;
  readonly error: number;
  readonly checkedPoints: number;
  readonly method: string;
  readonly leaves: { centre: readonly number[]; side: number }[];
  readonly field: Float64Array;
  readonly terms: Term[];
  /** How far the terms' sum is from the field. */
  readonly mismatch: number;
}

const PIXELS = 192;
const CHECKED_POINTS = 200;

async function answer(request: Request): Promise<Reply> {
  const { points, eps } = request;
  const cloud = typeof points === "string" ? generated(points, request.dim, request.count) : await fromFile(points);
  const { dim, sources, charges } = cloud;
  const kernel = KERNELS[request.kernel](dim);

  const start = performance.now();
  using plan = createPlan({ kernel, sources, eps, threads: 1 });
  const result = plan.apply(charges);
  const seconds = (performance.now() - start) / 1000;
  const error = referenceFor({ kernel, sources, charges }, CHECKED_POINTS)(result).potential;

  const at = (pixel: number): number => (pixel + 0.5) / PIXELS - 0.5;
  const targets = tabulateGrid([PIXELS, PIXELS, dim], ([row, column, axis]) => [at(column), -at(row), 0][axis]);
  const field = dmkSum({ kernel, sources, charges, targets, eps, threads: 1 }).potential;
  const { leaves, terms } = byLevel(kernel, { ...cloud, targets });
  const mismatch = relativeError(field.map((_, i) => terms.reduce((sum, { values }) => sum + values[i], 0)), field);

  const inSlice = leaves.filter((leaf) => leaf.targets.length > 0).map(({ centre, side }) => ({ centre, side }));
  const checkedPoints = Math.min(CHECKED_POINTS, charges.length);
  return { cloud, seconds, error, checkedPoints, method: plan.stats.method, leaves: inSlice, field, terms, mismatch };
}

self.onmessage = async ({ data }: MessageEvent<Request>) => {
  self.postMessage(await answer(data).catch((error) => String(error.message)));
};
