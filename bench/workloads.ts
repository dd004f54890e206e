/** What the benchmark runs, and what the authors' native code took on the same workloads. */
import type { Distribution } from "../experiments/support/clouds.ts";
import type { Kind } from "../experiments/support/corpus/corpus.ts";
import { bumpsAsPotential, LAMBDA, plateau, twoGaussians } from "../experiments/support/densities.ts";
import { KERNEL_NAMES, type KernelName } from "../experiments/support/kernels.ts";
import type { RoughName } from "../experiments/support/real-densities.ts";
import type { Dimension } from "../mod.ts";

/**
 * The recorded times are those of flatironinstitute/dmk (b325994), at its best leaf size, on one core of an AMD EPYC
 * (Zen 5) with AVX-512. This is what the yardstick measured there.
 */
export const RECORDED_YARDSTICK = 3.6;

/** Period vectors around the unit box. In 2D, they are the leading two components of the leading two vectors. */
export const CELLS = {
  cube: [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
  triclinic: [[1, 0.1, 0.2], [0.3, 1, -0.1], [0.2, -0.4, 0.9]],
  slab: [[1, 0, 0], [0, 1, 0]],
  wire: [[1, 0, 0]],
};

/** The plan and one sum at the sources, with charges uniform in (−½, ½). In a cell, their mean is taken off. */
export interface PointWorkload {
  readonly dim: Dimension;
  readonly kernel: KernelName;
  readonly points: Distribution;
  readonly eps: number;
  readonly count: number;
  readonly gradient?: boolean;
  readonly hessian?: boolean;
  readonly dipoles?: boolean;
  readonly cell?: keyof typeof CELLS;
  readonly threads?: number;
  readonly nativeSeconds?: number;
}

/** The densities that the native code was timed on. Unlike the paper's, its second Gaussian has half the δ of its first. */
export const PEER_VOLUMES = {
  "3D laplace": bumpsAsPotential(3, 0, twoGaussians(1e-3, 5e-4)),
  "3D yukawa": bumpsAsPotential(3, LAMBDA, twoGaussians(1e-3, 5e-4)),
  "2D laplace": plateau(0, 96),
  "2D yukawa": plateau(LAMBDA, 96),
};

type VolumeName = keyof typeof PEER_VOLUMES;

/** The plan and one convolution, once the density is resolved. */
export interface VolumeWorkload {
  readonly volume: VolumeName;
  readonly eps: number;
  readonly order: number;
  readonly threads?: number;
  readonly nativeSeconds: number;
  readonly nativeNodes: number;
}

/** The plan and one sum for an input of the corpus, whose seed also chooses its kernel and the derivatives wanted. */
export interface CorpusWorkload {
  readonly kind: Kind;
  readonly seed: number;
  readonly count: number;
  readonly eps: number;
  readonly threads?: number;
  readonly nativeSeconds?: undefined;
}

/** All the work from a function with a jump, a cusp or a singularity to its Laplace potential. */
export interface RoughWorkload {
  readonly rough: RoughName;
  readonly eps: number;
  readonly threads?: number;
  readonly nativeSeconds?: undefined;
}

/**
 * All the work from a Gaussian's values on a grid, `grid` to an axis, to its Laplace potential at the same points. With
 * `outside`, it is only the evaluation at so many points outside the box, within a tenth of its side.
 */
export interface GridWorkload {
  readonly grid: number;
  readonly outside?: number;
  readonly eps: number;
  readonly threads?: number;
  readonly nativeSeconds?: undefined;
}

/** A step of molecular dynamics on a plan that exists. The native code is ESP. */
export interface WaterWorkload {
  readonly atoms: number;
  readonly eps: number;
  readonly threads?: number;
  readonly nativeSeconds: number;
}

/**
 * The plan and one sum at the sources, which lie on a sphere or a circle and have random strengths. Stresslets have its
 * normals. For Helmholtz's equation the native code is FMM3D (38c0655).
 */
export interface FieldWorkload {
  readonly field: "forces" | "stresslets" | "spheres" | "helmholtz";
  readonly dim: Dimension;
  readonly count: number;
  readonly eps: number;
  /** Across the diameter. */
  readonly wavelengths?: number;
  readonly threads?: number;
  readonly nativeSeconds?: number;
}

export type Workload =
  | PointWorkload
  | FieldWorkload
  | WaterWorkload
  | VolumeWorkload
  | CorpusWorkload
  | RoughWorkload
  | GridWorkload;

const MILLION = 1e6;

const sum = (more: Partial<PointWorkload>): PointWorkload => ({
  dim: 3,
  kernel: "laplace",
  points: "uniform",
  eps: 1e-6,
  count: MILLION,
  ...more,
});

const recorded = (
  dim: Dimension,
  kernel: KernelName,
  points: Distribution,
  eps: number,
  nativeSeconds: number,
): Workload[] => [sum({ dim, kernel, points, eps, nativeSeconds })];

const volume = (
  name: VolumeName,
  eps: number,
  order: number,
  nativeNodes: number,
  nativeSeconds: number,
): Workload[] => [{ volume: name, eps, order, nativeNodes, nativeSeconds }];

/** The times for water, the gradient, Stokes and Helmholtz were recorded while the yardstick measured 3.27. */
const rescaled = (seconds: number): number => seconds * RECORDED_YARDSTICK / 3.27;

const water = (atoms: number, eps: number, seconds: number): Workload[] => [
  { atoms, eps, nativeSeconds: rescaled(seconds) },
];

const field = (name: FieldWorkload["field"], more: Partial<FieldWorkload>): Workload[] => [
  { field: name, dim: 3, count: MILLION, eps: 1e-6, ...more },
];

/** A suite is groups of workloads. Those of a group take turns in one process, so that their ratios share its noise. */
export const SUITES: Record<string, Workload[][]> = {
  points: [
    recorded(3, "laplace", "uniform", 1e-3, 1.36),
    recorded(3, "laplace", "sphere", 1e-3, 1.28),
    recorded(3, "laplace", "uniform", 1e-6, 7.0),
    recorded(3, "laplace", "sphere", 1e-6, 5.76),
    recorded(3, "laplace", "uniform", 1e-9, 18.0),
    recorded(3, "laplace", "sphere", 1e-9, 17.3),
    recorded(3, "laplace", "uniform", 1e-12, 29.8),
    recorded(3, "laplace", "sphere", 1e-12, 34.5),
    [sum({ kernel: "yukawa" })],
    recorded(3, "yukawa", "sphere", 1e-6, 6.37),
    [sum({ kernel: "sqrtLaplace" })],
    recorded(3, "sqrtLaplace", "sphere", 1e-6, 6.16),
    [sum({ gradient: true })],
    [sum({ points: "sphere", gradient: true, nativeSeconds: rescaled(13.4) })],
    [sum({ points: "sphere", gradient: true, kernel: "yukawa" })],
    [sum({ points: "sphere", gradient: true, kernel: "sqrtLaplace" })],
    recorded(2, "laplace", "uniform", 1e-6, 2.21),
    recorded(2, "laplace", "sphere", 1e-6, 1.98),
    recorded(2, "yukawa", "sphere", 1e-6, 1.98),
    recorded(2, "sqrtLaplace", "sphere", 1e-6, 1.48),
  ],
  water: [
    water(3000, 1e-3, 0.0022),
    water(3000, 1e-4, 0.0035),
    water(3000, 1e-6, 0.0068),
    water(32_000, 1e-3, 0.024),
    water(32_000, 1e-4, 0.0278),
    water(32_000, 1e-6, 0.0702),
    water(MILLION, 1e-3, 0.885),
    water(MILLION, 1e-4, 0.961),
    water(MILLION, 1e-6, 3.13),
  ],
  fields: [
    field("forces", { eps: 1e-3, nativeSeconds: rescaled(4.6) }),
    field("forces", { nativeSeconds: rescaled(23.0) }),
    field("stresslets", { nativeSeconds: rescaled(50.7) }),
    field("spheres", {}),
    field("forces", { dim: 2 }),
    field("stresslets", { dim: 2 }),
    field("helmholtz", { wavelengths: 2, nativeSeconds: rescaled(43.4) }),
    field("helmholtz", { wavelengths: 10, nativeSeconds: rescaled(52.3) }),
    field("helmholtz", { wavelengths: 20 }),
    field("helmholtz", { dim: 2, wavelengths: 100 }),
  ],
  volumes: [
    volume("3D laplace", 1e-3, 16, 16_805_908, 4.59),
    volume("3D laplace", 1e-6, 16, 17_322_004, 14.68),
    volume("3D laplace", 1e-9, 20, 34_056_020, 65.51),
    volume("3D yukawa", 1e-6, 16, 17_322_004, 10.47),
    volume("2D laplace", 1e-6, 16, 1_054_740, 0.54),
    volume("2D laplace", 1e-9, 16, 1_681_428, 1.89),
    volume("2D yukawa", 1e-6, 16, 1_054_740, 0.42),
  ],
  densities: [
    [{ rough: "ball", eps: 1e-3 }],
    [{ rough: "cube", eps: 1e-3 }],
    [{ rough: "disc", eps: 1e-5 }],
    [{ rough: "2D exp(−r)/r", eps: 1e-7 }],
    [{ rough: "3D exp(−r)/r", eps: 1e-7 }],
    [{ rough: "hydrogen", eps: 1e-9 }],
    [{ grid: 200, eps: 1e-6 }],
    [{ grid: 64, outside: 100_000, eps: 1e-6 }],
  ],
  kernels: ([3, 2] as const).map((dim) =>
    KERNEL_NAMES.flatMap((kernel) => [false, true].map((gradient) => sum({ dim, kernel, points: "sphere", gradient })))
  ),
  periodic: [
    [undefined, ...Object.keys(CELLS) as (keyof typeof CELLS)[]].map((cell) => sum({ cell })),
    ...([{ gradient: true }, { eps: 1e-3 }, { eps: 1e-9 }, { kernel: "yukawa" }, { dim: 2 }] as const).map((more) => [
      sum(more),
      sum({ ...more, cell: "cube" }),
    ]),
  ],
  derivatives: ([3, 2] as const).map((dim) =>
    [false, true].flatMap((dipoles) =>
      [{}, { gradient: true }, { gradient: true, hessian: true }].map((more) =>
        sum({ dim, points: "sphere", dipoles, ...more })
      )
    )
  ),
  corpus: ([
    "periodic water",
    "jittered crystal",
    "star cluster",
    "single layer",
    "double layer",
    "density estimate",
  ] as const)
    .flatMap((kind) => [1e-4, 1e-6].map((eps) => [{ kind, seed: 2, count: MILLION, eps }])),
  threads: (["uniform", "sphere", "clustered"] as const).map((points) =>
    [1, 2].map((threads) => sum({ points, threads }))
  ),
  scaling: (["uniform", "sphere"] as const).map((points) =>
    [MILLION, 10 * MILLION].map((count) => sum({ points, count }))
  ),
  cliffs: [Array.from({ length: 14 }, (_, i) => sum({ count: Math.round(100 * Math.SQRT2 ** i) * 1000 }))],
  capacity: [[sum({ count: 10 * MILLION })], [sum({ count: 8 * MILLION, eps: 1e-12 })]],
};

export function nameOf(workload: Workload): string {
  const eps = workload.eps.toExponential();
  const threads = workload.threads ? ` ×${workload.threads}` : "";
  if ("volume" in workload) return `${workload.volume} volume ${eps}${threads}`;
  if ("rough" in workload) return `${workload.rough} ${eps}${threads}`;
  if ("grid" in workload) return `${workload.outside ? "outside a " : ""}${workload.grid}³ grid ${eps}${threads}`;
  if ("atoms" in workload) return `${workload.atoms} atoms ${eps}${threads}`;
  if ("field" in workload) {
    const { dim, field, wavelengths } = workload;
    return `${dim}D ${field}${wavelengths ? ` ${wavelengths}λ` : ""} ${eps}${threads}`;
  }
  if ("kind" in workload) return `${workload.kind} ${eps}${threads}`;
  const { dim, kernel, points, count, gradient, hessian, dipoles, cell } = workload;
  const field = `${kernel}${dipoles ? "+dipoles" : ""}${hessian ? "+∇∇" : gradient ? "+∇" : ""}`;
  return `${dim}D ${field} ${points}${cell ? ` ${cell}` : ""} ${eps} N=${
    count.toExponential().replace("+", "")
  }${threads}`;
}
