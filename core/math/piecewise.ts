/** Interpolates a costly function that oscillates over a long interval, one short panel at a time. */
import { memoize } from "./arrays.ts";
import { ChebyshevSeries } from "./chebyshev.ts";

/** The phase of the shortest wave changes by so much across a panel, and so many terms hold that to rounding. */
const PANEL_PHASE = 16;
const PANEL_TERMS = 30;

/** f for x ≥ 0, if its angular frequencies are at most `band`. A panel is fitted when it is first needed. */
export function interpolated(f: (x: number) => number, band: number): (x: number) => number {
  // A power of two, so that finding the place within a panel rounds nothing.
  const width = 2 ** Math.floor(Math.log2(PANEL_PHASE / band));
  const seriesOn = memoize((panel: number) =>
    ChebyshevSeries.fit((t) => f(width * (panel + (1 + t) / 2)), PANEL_TERMS)
  );
  return (x) => {
    const panel = Math.floor(x / width);
    return seriesOn(panel).at(2 * (x / width - panel) - 1);
  };
}
