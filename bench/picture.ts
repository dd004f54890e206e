/** Draws our times beside the native codes', from the saved runs of the suites `points` and `water`. */
import { existsSync, readFileSync } from "node:fs";
import { type Panel, render } from "../experiments/support/figure.ts";
import { RESULTS } from "../experiments/support/harness.ts";
import { asCount } from "../experiments/support/table.ts";
import type { Run } from "./run.ts";
import type { PointWorkload, WaterWorkload } from "./workloads.ts";

/** The suites that the picture is drawn from. */
export const PICTURED_SUITES = ["points", "water"];

/** The rows of a suite's saved run: none if it was never saved. */
function saved<Workload>(suite: string): (Workload & Run)[] {
  const path = `${RESULTS}bench/${suite}.json`;
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).rows : [];
}

function panel(title: string, peerName: string, rows: readonly (Run & { eps: number })[]): Panel {
  return {
    title,
    x: { label: "eps", log: true, reverse: true },
    y: { label: "seconds" },
    data: rows.flatMap(({ eps, seconds, peer }) => [
      { series: "dmk-ts", x: eps, y: seconds },
      ...peer ? [{ series: peerName, x: eps, y: peer.seconds }] : [],
    ]),
  };
}

/** The picture as SVG. */
export function peersPicture(): string {
  const potentials = saved<PointWorkload>("points").filter(({ dim, kernel, gradient }) =>
    dim === 3 && kernel === "laplace" && !gradient
  );
  const clouds = { uniform: "A million uniform points", sphere: "A million points on a sphere" };
  const ofPoints = Object.entries(clouds).map(([cloud, title]) =>
    panel(title, "native DMK", potentials.filter(({ points }) => points === cloud))
  );

  const steps = saved<WaterWorkload>("water");
  const ofWater = [32_000, 1e6].map((count) => {
    const title = `A step of periodic water, ${asCount(count)} atoms`;
    return panel(title, "native particle-mesh Ewald (ESP)", steps.filter(({ atoms }) => atoms === count));
  });

  return render({
    title: "3D Laplace, beside native code",
    note: "One thread, in the same run. Lower is faster.",
    panels: [...ofPoints, ...ofWater].filter(({ data }) => data.length > 0),
  });
}
