/**
 * Numerical splitting (§4.2), which needs only values of K. Inside the radius, the mollified kernel M is the function
 * of bandwidth c that best matches K outside it. That is a Fourier extension, and is found by least squares.
 */
import { scaledRadialFactor } from "../kernels/derivatives.ts";
import { changeFrom, type KernelFacts } from "../kernels/kernel.ts";
import { dot, tabulate } from "../math/arrays.ts";
import { chebyshevNodes, type EvenSeries } from "../math/chebyshev.ts";
import { ridgeSolver } from "../math/least-squares.ts";
import { Prolate } from "../math/prolate.ts";
import { bandlimitedSeries, type Route } from "./route.ts";

/** The fit extends to this many radii. From one radius on, the tail is faded out slowly enough to stay in the band. */
const REACH = 5;

/** The waves are nearly dependent on the interval of the fit, so it is regularised at the level of rounding. */
const RIDGE = 1e-16;

/**
 * Returns a function that fits f(x), for x > `from` and with its tail faded out, and gives the fit on [0, 1].
 *
 * The basis is a constant and the spherical waves sin(kx)/x with k ≤ c. It serves in 2D as well, because a function of
 * x with bandwidth c has that bandwidth as a radial function in any dimension.
 */
export function bandlimitedFit(c: number, from: number): (f: (x: number) => number) => EvenSeries {
  const waveCount = Math.floor(c * REACH / Math.PI) + 1;
  const frequencies = tabulate(waveCount, (j) => j * Math.PI / REACH);
  const wavesAt = (x: number): number[] => frequencies.map((k) => k === 0 ? 1 : Math.sin(k * x) / x);

  // Nodes that crowd towards the ends keep the misfit small where M joins K, which is where it matters.
  const nodes = chebyshevNodes(2 * waveCount + 16).map((t) => from + (REACH - from) * (1 + t) / 2);

  // The fade is a smooth step, from 1 at x = 1 to 0 at x = REACH.
  const psi = new Prolate(1.2 * c + 2);
  const fade = nodes.map((x) => (1 - psi.step((2 * x - 1 - REACH) / (REACH - 1))) / 2);

  // The matrix has a row for each node and a column for each wave. It is factored once, for every f.
  const rows = nodes.map(wavesAt);
  const columns = tabulate(waveCount, (j) => rows.map((row) => row[j]));
  const solve = ridgeSolver(columns, RIDGE);

  return (f) => {
    const coefficients = solve(nodes.map((x, i) => fade[i] * f(x)));
    return bandlimitedSeries((x) => dot(coefficients, wavesAt(x)), c);
  };
}

/** `order` is the highest derivative that the sum takes. */
export function extensionRoute(kernel: KernelFacts, c: number, order: number): Route {
  const fitOutside = bandlimitedFit(c, 1);

  /**
   * Differentiating a fit more than once magnifies its rounding too much. So the highest radial factor is fitted, which
   * has K's bandwidth, and is integrated back down. Each lower one then joins K's exactly.
   */
  function fitFactor(radius: number): EvenSeries {
    let series = fitOutside((x) => scaledRadialFactor(kernel, order, x * radius) / x ** (2 * order));
    for (let k = order - 1; k > 0; k--) series = series.antiderivative(scaledRadialFactor(kernel, k, radius));
    return series.antiderivative(0);
  }

  function fitValues(radius: number): EvenSeries {
    const change = changeFrom(kernel, radius);
    return fitOutside((x) => change(x * radius));
  }

  return { name: "smooth extension (§4.2)", mollify: order > 1 ? fitFactor : fitValues };
}
