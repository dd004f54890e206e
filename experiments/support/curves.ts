/** Functions as curves for a panel. */
import type { Datum } from "./figure.ts";
import { byScale } from "./harness.ts";

const STEPS = byScale({ tiny: 8, default: 200 });

export function curve(series: string, from: number, to: number, f: (x: number) => number): Datum[] {
  return Array.from({ length: STEPS + 1 }, (_, i) => {
    const x = from + (to - from) * i / STEPS;
    return { series, x, y: f(x) };
  });
}
