/** Runs the workloads of Stokes flow and of Helmholtz's equation. */
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import type { FieldInput } from "../experiments/support/corpus/fields.ts";
import { runField } from "../experiments/support/corpus/measure-fields.ts";
import { sampledReference } from "../core/direct/reference.ts";
import { directHelmholtzSum, directStokesSum } from "../mod.ts";
import { type Run, time } from "./run.ts";
import type { FieldWorkload } from "./workloads.ts";

/** The radius of the cloud "sphere". */
const RADIUS = 0.45;

function inputOf({ field, dim, count, eps, wavelengths = 0 }: FieldWorkload): FieldInput {
  // Spheres fill a fifth of the unit box, and so overlap here and there.
  const sources = cloud(field === "spheres" ? "uniform" : "sphere", dim, count);
  const points = { dim, sources, eps };
  if (field === "helmholtz") {
    return { ...points, wavenumber: Math.PI * wavelengths / RADIUS, charges: randomCharges(2 * count) };
  }

  const vectors = randomCharges(dim * count);
  if (field === "stresslets") return { ...points, stresslets: vectors, normals: sources.map((x) => x / RADIUS) };
  return { ...points, forces: vectors, radius: field === "spheres" ? Math.cbrt(0.15 / Math.PI / count) : undefined };
}

export function runFieldWorkload(
  workload: FieldWorkload,
  { threads, isChecked }: { threads: number; isChecked: boolean },
): Run {
  const input = { ...inputOf(workload), threads };
  const { value: { result, stats }, ...cost } = time(() => runField(input));
  const run = { ...cost, phases: stats.seconds, size: workload.count, planMegabytes: stats.bytes / 1e6 };
  if (!isChecked) return run;

  const exactly = (each: FieldInput): object => "wavenumber" in each ? directHelmholtzSum(each) : directStokesSum(each);
  const errors = sampledReference(input, { dim: input.dim, samples: 12 }, exactly)(result);
  return { ...run, error: Math.max(...Object.values(errors)) };
}
