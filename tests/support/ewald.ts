/**
 * A plain Ewald sum, pair by pair, that shares nothing with the library but a quadrature rule. Each kernel is
 * ∫ s(t) exp(−r²t²) dt. Above t = δ the images are summed in space, and below it by Poisson's formula, with the open
 * directions left as they are.
 */
import { det, inv, multiply, transpose } from "mathjs";
import { dot, range } from "../../core/math/arrays.ts";
import { gaussRule } from "../../core/math/quadrature.ts";

const EULER = 0.5772156649015329;

/** exp(−REACH²) is below rounding. */
export const REACH = 6.3;

function weightOf({ family, dim, lambda = 0, a }) {
  if (family === "inverseMultiquadric") return (t) => 2 / Math.sqrt(Math.PI) * Math.exp(-((a * t) ** 2));
  if (family === "sqrtLaplace") return (t) => dim === 3 ? 2 * t : 2 / Math.sqrt(Math.PI);
  const sign = family === "laplace" && dim === 2 ? -1 : 1;
  return (t) => Math.exp(-((lambda / (2 * t)) ** 2)) * (dim === 3 ? 2 / Math.sqrt(Math.PI) : sign / t);
}

const { nodes: NODES, weights: WEIGHTS } = gaussRule(20, 0, 1);

/** Calls `add(t, dt)` at the nodes of Gauss's rule on [from, to]. */
function over(from, to, add) {
  for (let i = 0; i < NODES.length; i++) add(from + (to - from) * NODES[i], (to - from) * WEIGHTS[i]);
}

/** The combinations of `vectors` within `reach`. `duals` bound their coefficients. */
export function latticePoints(vectors, duals, reach) {
  return vectors.reduce((points, vector, i) => {
    const most = Math.ceil(reach * Math.hypot(...duals[i]));
    return points.flatMap((point) => range(2 * most + 1).map((n) => point.map((x, a) => x + (n - most) * vector[a])));
  }, [vectors[0].map(() => 0)]).filter((point) => Math.hypot(...point) <= reach);
}

/** The potential and the gradient at the targets. `kernel` is `{ family, dim, lambda }`, and `lattice` a list of vectors. */
export function plainEwald(kernel, { lattice, sources, charges, targets = sources, background = false }) {
  const { dim, lambda = 0 } = kernel;
  const s = weightOf(kernel);
  const periods = lattice.length;
  const gram = multiply(lattice, transpose(lattice));
  const duals = multiply(inv(gram), lattice);
  const area = Math.sqrt(det(gram));
  const delta = 2.2 / area ** (1 / periods);
  const scaled = (vectors, factor) => vectors.map((v) => v.map((x) => factor * x));
  const images = latticePoints(
    lattice,
    duals,
    REACH / delta + lattice.reduce((sum, v) => sum + Math.hypot(...v) / 2, 0),
  );
  const modes = latticePoints(scaled(duals, 2 * Math.PI), scaled(lattice, 0.5 / Math.PI), 2 * REACH * delta)
    .filter((k) => (k.find((x) => Math.abs(x) > 1e-9 * delta) ?? 0) > 0);

  // The rule below δ, and on it each mode's weight.
  const spread = 2 * Math.max(...[...sources, ...targets].map(Math.abs)) * Math.sqrt(dim);
  const lowest = Math.min(1 / spread, (lambda || Infinity) / 13, ...modes.map((k) => Math.hypot(...k) / 13));
  const ts = [];
  const ws = [];
  for (let top = delta, isLast = false; !isLast; top /= 2) {
    isLast = top < lowest;
    over(isLast ? 0 : top / 2, top, (t, dt) => (ts.push(t), ws.push(s(t) * dt)));
  }
  const perArea = ts.map((t, i) => ws[i] * (Math.PI / t ** 2) ** (periods / 2) / area);
  const ofModes = modes.map((k) =>
    Float64Array.from(ts, (t, i) => 2 * perArea[i] * Math.exp(-dot(k, k) / (4 * t * t)))
  );
  const whole = ofModes.map((weights) => weights.reduce((a, b) => a + b));

  let constant = lambda > 0 && !background ? perArea.reduce((a, b) => a + b) : 0;
  // Softening cuts the weight off at some large t, so this integral goes octave by octave.
  for (let from = delta; background && from < 1e17 * delta; from *= 2) {
    over(from, 2 * from, (t, dt) => constant -= s(t) * (Math.PI / t ** 2) ** (dim / 2) / area * dt);
  }
  const self = kernel.family === "laplace" && dim === 2 ? Math.log(delta) + EULER / 2 : -ws.reduce((a, b) => a + b);

  /** The potential of a unit charge at a separation, and then its gradient. */
  function field(given) {
    const shifts = duals.map((dual) => Math.round(dot(dual, given)));
    const d = given.map((x, a) => shifts.reduce((rest, n, i) => rest - n * lattice[i][a], x));
    const result = range(dim + 1).fill(0);
    const addAlong = (vector, factor) => vector.forEach((x, a) => result[a + 1] += factor * x);
    for (const image of images) {
      const e = d.map((x, a) => x + image[a]);
      const square = dot(e, e);
      if (square === 0) result[0] += self;
      let value = 0;
      let slope = 0;
      for (let from = delta; square > 0 && square * from * from < REACH ** 2; from *= 2) {
        over(from, 2 * from, (t, dt) => {
          const term = s(t) * dt * Math.exp(-square * t * t);
          value += term, slope -= 2 * t * t * term;
        });
      }
      result[0] += value;
      addAlong(e, slope);
    }

    const across = periods === dim
      ? d.map(() => 0)
      : d.map((x, a) => duals.reduce((rest, dual, i) => rest - dot(dual, d) * lattice[i][a], x));
    const square = dot(across, across);
    const fades = square > 0 ? ts.map((t) => Math.exp(-square * t * t)) : undefined;
    const slopes = fades?.map((fade, i) => -2 * ts[i] ** 2 * fade);
    modes.forEach((k, m) => {
      const weight = fades ? dot(ofModes[m], fades) : whole[m];
      const phase = dot(k, d);
      result[0] += weight * Math.cos(phase);
      addAlong(k, -weight * Math.sin(phase));
      if (fades) addAlong(across, dot(ofModes[m], slopes) * Math.cos(phase));
    });
    if (fades) {
      result[0] += dot(perArea, ts.map((t) => Math.expm1(-square * t * t)));
      addAlong(across, dot(perArea, slopes));
    }
    return result;
  }

  const count = targets.length / dim;
  const net = charges.reduce((a, b) => a + b);
  const potential = new Float64Array(count).fill(constant * net);
  const gradient = new Float64Array(dim * count);
  for (const i of range(count)) {
    charges.forEach((q, j) => {
      const [u, ...slope] = field(range(dim).map((a) => targets[dim * i + a] - sources[dim * j + a]));
      potential[i] += q * u;
      slope.forEach((x, a) => gradient[dim * i + a] += q * x);
    });
  }
  return { potential, gradient };
}
