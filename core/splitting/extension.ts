/**
 * Numerical splitting (§4.2), which needs only values of K. Inside the ball, M is the function of bandwidth c
 * that best matches K outside it: a Fourier extension, by least squares.
 */
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { dot, tabulate } from "../math/arrays.ts";
import { chebyshevNodes, type EvenSeries } from "../math/chebyshev.ts";
import { ridgeSolver } from "../math/least-squares.ts";
import { Prolate } from "../math/prolate.ts";
import { bandlimitedSeries, type Route } from "./route.ts";

/** A kernel's tail is faded out between one radius and this many, slowly enough to stay within the band. */
const REACH = 5;

/**
 * Returns the fit of f(x), for x > `from` and with its tail faded out, by a constant and spherical waves sin(kx)/kx
 * with k ≤ c. A function of x with that bandwidth has it as a radial function in any dimension.
 */
export function bandlimitedFit(c: number, from: number): (f: (x: number) => number) => EvenSeries {
  const frequencies = tabulate(Math.floor(c * REACH / Math.PI) + 1, (j) => j * Math.PI / REACH);
  const waves = (x: number): number[] => frequencies.map((k) => k === 0 ? 1 : Math.sin(k * x) / x);
  // Nodes that crowd towards the ends keep the misfit small at the seam, where it matters.
  const nodes = chebyshevNodes(2 * frequencies.length + 16).map((t) => from + (REACH - from) * (1 + t) / 2);
  const psi = new Prolate(1.2 * c + 2);
  const fade = nodes.map((x) => (1 - psi.step((2 * x - 1 - REACH) / (REACH - 1))) / 2);
  const rows = nodes.map(waves);
  const solve = ridgeSolver(frequencies.map((_, j) => rows.map((row) => row[j])), 1e-16);
  return (f) => {
    const a = solve(nodes.map((x, i) => fade[i] * f(x)));
    return bandlimitedSeries((x) => dot(a, waves(x)), c);
  };
}

export function extensionRoute(kernel: KernelFacts, c: number): Route {
  const fit = bandlimitedFit(c, 1);
  return {
    name: "smooth extension (§4.2)",
    mollify(radius) {
      const rise = changeFrom(kernel, radius);
      return fit((x) => rise(x * radius));
    },
  };
}
