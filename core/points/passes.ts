/** The passes of the discrete DMK algorithm (§3.5) in one subdomain, recorded for one tolerance. */
import { totalOrder } from "../coupling/coupling.ts";
import type { Packing } from "../far-field/blocks.ts";
import { FarField } from "../far-field/far-field.ts";
import { pointLeaves } from "../far-field/point-leaves.ts";
import { farFieldLanes } from "../far-field/single-precision.ts";
import { type NearField, nearField } from "../near-field/near-field.ts";
import { residualPolynomials } from "../near-field/residual-polynomials.ts";
import { type ResidualLevel, ResidualTables, wholeKernel } from "../near-field/residual-tables.ts";
import type { TablePrecision } from "../near-field/table-layout.ts";
import { type SmoothPart, smoothPart } from "../periodic/smooth-part.ts";
import type { Field } from "../problem/field.ts";
import type { Phase } from "../problem/phases.ts";
import { hasDipoles } from "../problem/problem.ts";
import { addImageFields, addToPotential, readField, type Units } from "../problem/records.ts";
import { DOUBLE } from "../simd/lanes.ts";
import { type Job, Program } from "../simd/program.ts";
import { LEAST_TOLERANCE, type Precision } from "../splitting/precision.ts";
import { keptSplitting, type TunedSplitting } from "../splitting/tune.ts";
import type { Subdomain } from "./setup.ts";

/** The residual tables' share of the tolerance. */
const TABLE_SHARE = 0.5;

/**
 * The loosest relative tolerance of a close pair, over eps, at which one that dominates the result usually passes the
 * check. Dipoles reach it only on a surface, where they lie across their neighbours and so err less.
 */
const LOOSEST_CLOSE_PAIR = { charges: 1.5, dipoles: 10 };

/** Once rounding limits the plane waves, keeping more Chebyshev terms still helps a source at a corner of its box. */
const TIGHTEST_TRUNCATION = 0.03;

function split({ problem, frame, tree, smoothLevel, top }: Subdomain, precision: Precision): TunedSplitting {
  const { kernel, splitting: family } = problem;
  return keptSplitting({ kernel, family, side: frame.unit * tree.side, smoothLevel, top }, tree.depth, precision);
}

/** The levels that have leaves, and a residual between them. */
function residualLevels({ tree, smoothLevel }: Subdomain, { series }: TunedSplitting): ResidualLevel[] {
  return tree.levels.flatMap((boxes, level) => {
    const hasResidual = level < smoothLevel && boxes.some((box) => tree.isLeaf(box));
    return hasResidual ? [{ level, scale: series.scale(level), treeSide: tree.sideAt(level) }] : [];
  });
}

/** The tables' share of the tolerance, and the most that a pair's relative error may be whatever the tolerance. */
export function tableLimits({ problem, allPairs }: Subdomain): { share: number; loosestRelative: number } {
  // Where the squares of a term have no finite mean over space, a few close pairs can outweigh all the rest, unseen.
  const { dim, exponent = dim - 2 } = problem.kernel;
  const mayBeDominated = 2 * (exponent + totalOrder(problem.coupling)) >= dim;
  const overEps = hasDipoles(problem) ? LOOSEST_CLOSE_PAIR.dipoles : LOOSEST_CLOSE_PAIR.charges;
  return { share: allPairs ? 1 : TABLE_SHARE, loosestRelative: mayBeDominated ? overEps * problem.eps : Infinity };
}

function tablePrecision(subdomain: Subdomain, { tolerance, order }: Precision): TablePrecision {
  const { tree, coupling, allPairs } = subdomain;
  const { share, loosestRelative } = tableLimits(subdomain);
  return {
    formula: allPairs ? coupling.whole : coupling.residual,
    order,
    tolerance: share * tolerance,
    relativeTolerance: Math.min(share * tolerance, loosestRelative),
    // In a tree, a close pair is one that only a target or so in each leaf has: within an eighth of a side in 3D, and a
    // sixteenth in 2D. A lone leaf tells a sample nothing of where to look, so there every pair counts as close.
    closeExponent: tree.isLeaf(0) ? 0 : tree.dim === 3 ? -6 : -8,
  };
}

/** A table that serves few pairs can be tighter at little cost. The bound on close pairs then seldom fails a result. */
function tightened(precision: TablePrecision): TablePrecision {
  return { ...precision, tolerance: precision.tolerance / 3, relativeTolerance: precision.relativeTolerance / 3 };
}

interface PassOptions {
  readonly tolerance: number;
  /** Whether the sum has so many points that its tables should reach far inward from the start. */
  readonly isLarge: boolean;
  /** The boxes that get the proxy charges of other subdomains' sources. */
  readonly foreign?: ReadonlySet<number>;
}

export class Passes {
  /** These are absent if every pair is taken, and the smooth part is absent in free space. */
  readonly splitting?: TunedSplitting;
  readonly farField?: FarField;
  readonly smoothPart?: SmoothPart;
  /** Whether a tighter tolerance would gain nothing. */
  readonly isTightest: boolean;
  readonly tables: ResidualTables;
  readonly near: NearField;
  readonly #jobs = new Map<Phase, Job>();

  constructor(readonly subdomain: Subdomain, { tolerance, isLarge, foreign }: PassOptions) {
    const { executor, problem, kernel, coupling: channels, cell, frame, tree, points } = subdomain;
    const program = new Program(executor.arena);
    const precision = { tolerance, order: totalOrder(problem.coupling) };
    const splitting = subdomain.allPairs ? undefined : split(subdomain, precision);
    this.splitting = splitting;
    this.isTightest = splitting?.isAtFloor || tolerance <= LEAST_TOLERANCE;

    const levels = splitting ? residualLevels(subdomain, splitting) : [wholeKernel(kernel, tree, frame.unit)];
    const ofTables = tablePrecision(subdomain, precision);
    // A linear plan must be linear to the rounding of doubles. In a lone leaf, the table bounds every pair's error.
    const maySumInSingles = !problem.isLinear && !tree.isLeaf(0);
    const polynomials = maySumInSingles ? residualPolynomials(executor.arena, levels, ofTables) : undefined;
    const hasFewPairs = polynomials?.addresses.size === levels.length;
    const tables = new ResidualTables(executor.arena, levels, hasFewPairs ? tightened(ofTables) : ofTables, "poison");
    if (isLarge) tables.deepenAhead();
    this.tables = tables;
    this.near = nearField(program, tree, subdomain.wide?.points ?? points, { tables, polynomials });
    this.#jobs.set("near", this.near.job);

    if (splitting) {
      const truncation = this.isTightest ? TIGHTEST_TRUNCATION : 1;
      const lanes = maySumInSingles ? farFieldLanes(splitting, tolerance, tree.sideAt(tree.depth)) : DOUBLE;
      this.farField = new FarField(program, tree, {
        splitting,
        precision: { ...precision, truncation },
        channels,
        lanes,
      });
      const { layouts, unit } = this.farField;
      const packingAt = (level: number): Packing => layouts[level].leafPacking;
      const leaves = pointLeaves(program, tree, points, { channels, packingAt, unit });
      this.smoothPart = cell && smoothPart(program, splitting, { ...subdomain, cell });
      const periodicity = this.smoothPart && { ...leaves, latticeSum: this.smoothPart.latticeSum };
      for (const [phase, job] of this.farField.record(leaves, periodicity, foreign)) this.#jobs.set(phase, job);
    }
    executor.load(program, subdomain.threads);
  }

  run(phase: Phase, onProgress?: (fraction: number) => void): void {
    this.subdomain.executor.run(this.#jobs.get(phase)!, onProgress);
  }

  /** The field at the subdomain's targets, in their order before sorting. It is absent if any of it is not finite. */
  finishField(units: Units, netCharge: number): Field | undefined {
    const { points } = this.subdomain;
    addImageFields(points);
    if (this.smoothPart) addToPotential(points, this.smoothPart.constant * netCharge, 0, points.targets.count);
    return readField(points, units);
  }
}
