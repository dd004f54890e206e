/** The paper's claims that take a run of the algorithm to settle. */
import { range } from "../../core/math/arrays.ts";
import { dmkSum, laplace, resolveDensity, volumePotential } from "../../mod.ts";
import { type Claim, fittedExponent, short } from "./claim.ts";
import { cloud, randomCharges } from "./clouds.ts";
import { boxFor, PAPER_VOLUMES } from "./densities.ts";
import { byScale, SEED } from "./harness.ts";
import { KERNELS, PAPER_KERNELS } from "./kernels.ts";
import { referenceFor, timed } from "./measure.ts";
import { asCount } from "./table.ts";

const sphere = (count: number) => ({
  kernel: laplace({ dim: 3 }),
  sources: cloud("sphere", 3, count, SEED),
  charges: randomCharges(count),
  threads: 1,
});

/** The shorter of two runs, on a machine that may be busy. */
const bestTime = (call: () => unknown): number => Math.min(timed(call)[1], timed(call)[1]);

function digits(): Claim {
  const problem = sphere(byScale({ tiny: 200, default: 50_000 }));
  const errorOf = referenceFor(problem, 300);
  const epsilons = [1e-3, 1e-6, 1e-9, 1e-12];
  const errors = epsilons.map((eps) => errorOf(dmkSum({ ...problem, eps })).potential);
  return {
    claim: "The sum reaches 3, 6, 9 and 12 digits (§5.1)",
    paper: epsilons.map((eps) => eps.toExponential()).join(", "),
    measured: errors.map(short).join(", "),
    holds: errors.every((error, i) => error <= epsilons[i]),
  };
}

function linearScaling(): Claim {
  const counts = byScale({ tiny: [200, 400], default: [2e5, 4e5, 8e5, 16e5], full: [1e6, 2e6, 4e6, 8e6] });
  const exponent = fittedExponent(counts, counts.map(sphere).map((problem) => bestTime(() => dmkSum(problem))));
  return {
    claim: "The time is linear in N (§3.5)",
    paper: "exponent 1",
    measured: `exponent ${exponent.toFixed(2)}, from ${asCount(counts[0])} to ${
      asCount(counts.at(-1)!)
    } points on a sphere`,
    holds: Math.abs(exponent - 1) <= 0.15,
  };
}

function pairCount(): Claim {
  const perLeaf = byScale({ tiny: 20, default: 200 });
  const points = cloud("uniform", 3, 512 * perLeaf, SEED);
  const side = 1 / 8;
  const isInside = (i: number): boolean => range(3).every((axis) => Math.abs(points[3 * i + axis]) < 0.5 - side);
  const targets = range(1000).filter(isInside);
  let pairs = 0;
  for (const i of targets) {
    for (let j = 0; j < points.length; j += 3) {
      pairs += +((points[3 * i] - points[j]) ** 2 + (points[3 * i + 1] - points[j + 1]) ** 2 +
          (points[3 * i + 2] - points[j + 2]) ** 2 < side ** 2);
    }
  }
  const ratio = (pairs / targets.length - 1) / perLeaf;
  return {
    claim: "A point has 4π/3 n_s others within the residual's reach (§3.2)",
    paper: "4.19 n_s",
    measured: `${ratio.toFixed(2)} n_s`,
    holds: Math.abs(ratio / (4 * Math.PI / 3) - 1) < 0.05,
  };
}

function boxCodeAcrossKernels(): Claim {
  const eps = byScale({ tiny: 1e-2, default: 1e-6 });
  const { density } = PAPER_VOLUMES["3D sqrtLaplace"].make(4e-3);
  const rho = resolveDensity({ density, box: boxFor(3), eps });
  const times = PAPER_KERNELS.map((name) =>
    bestTime(() => volumePotential({ kernel: KERNELS[name](3), density: rho, eps, threads: 1 }))
  );
  const ratio = Math.max(...times) / Math.min(...times);
  return {
    claim: "The box code's speed depends weakly on the kernel (§5.2)",
    paper: "weakly; taken here as within 1.5",
    measured: `slowest over fastest ${ratio.toFixed(2)}, for three kernels on one 3D tree`,
    holds: ratio <= 1.5,
  };
}

export const RUN_CLAIMS: (() => Claim)[] = [digits, linearScaling, pairCount, boxCodeAcrossKernels];
