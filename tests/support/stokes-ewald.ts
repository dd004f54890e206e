/**
 * Periodic Stokes flow by Hasimoto's sum, pair by pair, sharing nothing with the library but a quadrature rule. Every
 * kernel is taken as derivatives of one periodic biharmonic function B, whose transform is −2σ/k⁴.
 */
import { det, inv, transpose } from "mathjs";
import { dot, memoize, range } from "../../core/math/arrays.ts";
import { gaussRule } from "../../core/math/quadrature.ts";
import { latticePoints, REACH } from "./ewald.ts";

/** The derivative along some axes of a radial function, whose factor (r⁻¹ d/dr)^k is F[k]. */
function radialDerivative(F, d, [axis, ...rest], k = 0) {
  if (axis === undefined) return F[k];
  const paired = rest.map((other, i) => other === axis ? radialDerivative(F, d, rest.toSpliced(i, 1), k + 1) : 0);
  return paired.reduce((a, b) => a + b, d[axis] * radialDerivative(F, d, rest, k + 1));
}

/** Returns the function that gives B's derivatives, from the second on, at a separation that is not zero. */
function periodicBiharmonic(lattice) {
  const dim = lattice.length;
  const volume = Math.abs(det(lattice));
  const duals = transpose(inv(lattice));
  const delta = 2.6 / volume ** (1 / dim);
  const scaled = (vectors, factor) => vectors.map((v) => v.map((x) => factor * x));
  const images = latticePoints(
    lattice,
    duals,
    REACH / delta + lattice.reduce((sum, v) => sum + Math.hypot(...v) / 2, 0),
  );
  const modes = latticePoints(scaled(duals, 2 * Math.PI), scaled(lattice, 0.5 / Math.PI), 2.15 * REACH * delta)
    .filter((k) => dot(k, k) > 0);
  const weights = modes.map((k) => {
    const y = dot(k, k) / (4 * delta * delta);
    return -4 * (dim - 1) * Math.PI * (1 + y) * Math.exp(-y) / dot(k, k) ** 2 / volume;
  });

  /** The factors of B's residual, from the first on, are those of ∫ s(t) exp(−r²t²) dt above δ. */
  function residualFactors(r) {
    const F = [NaN, 0, 0, 0, 0];
    for (let from = delta; from * r < 1.2 * REACH; from *= 1.5) {
      const { nodes, weights } = gaussRule(20, from, 1.5 * from);
      nodes.forEach((t, i) => {
        const term = weights[i] * (dim === 3 ? 2 / Math.sqrt(Math.PI) : 1 / t) * Math.exp(-((r * t) ** 2));
        for (let k = 1; k < F.length; k++) F[k] += term * (-2 * t * t) ** (k - 1);
      });
    }
    return F;
  }

  return (given) => {
    const shifts = duals.map((dual) => Math.round(dot(dual, given)));
    const d = given.map((x, a) => shifts.reduce((rest, n, i) => rest - n * lattice[i][a], x));
    const near = images.map((image) => d.map((x, a) => x + image[a])).map((
      e,
    ) => [residualFactors(Math.hypot(...e)), e]);
    const along = memoize((key) => {
      const axes = [...key].map(Number);
      const ofModes = modes.map((k, m) =>
        axes.reduce((product, a) => product * k[a], weights[m]) * Math.cos(dot(k, d) + axes.length * Math.PI / 2)
      );
      return [...near.map(([F, e]) => radialDerivative(F, e, axes)), ...ofModes].reduce((a, b) => a + b);
    });
    return (...axes) => along(axes.sort().join(""));
  };
}

/** The velocity, pressure and gradient at targets that are apart from the sources. `lattice` is a list of vectors. */
export function hasimotoSum({ dim, lattice, sources, targets, forces, stresslets, normals, torques }) {
  const derivativesAt = periodicBiharmonic(lattice);
  const axes = range(dim);
  const sum = (term) => axes.reduce((total, a) => total + term(a), 0);
  const vector = (values, j) => axes.map((a) => values?.[dim * j + a] ?? 0);
  const volume = Math.abs(det(lattice));

  const flows = range(targets.length / dim).map((i) =>
    range(sources.length / dim).map((j) => {
      const [x, y] = [vector(targets, i), vector(sources, j)];
      const [f, q, n, t] = [forces, stresslets, normals, torques].map((values) => vector(values, j));
      const B = derivativesAt(x.map((each, a) => each - y[a]));
      const laplacian = (...more) => sum((c) => B(c, c, ...more));
      const velocity = (a, ...more) =>
        f[a] * laplacian(...more) + dot(q, n) * laplacian(a, ...more) +
        sum((b) =>
          (q[a] * n[b] + n[a] * q[b]) * laplacian(b, ...more) - f[b] * B(a, b, ...more) -
          2 * sum((c) => q[b] * n[c] * B(a, b, c, ...more))
        ) +
        (torques
          ? (laplacian((a + 1) % 3, ...more) * t[(a + 2) % 3] - laplacian((a + 2) % 3, ...more) * t[(a + 1) % 3]) / 2
          : 0);
      return {
        velocity: axes.map((a) => velocity(a) + 4 * (dim - 1) * Math.PI / volume * y[a] * dot(q, n)),
        pressure: [-sum((b) => f[b] * laplacian(b) + 2 * sum((c) => q[b] * n[c] * laplacian(b, c)))],
        gradient: axes.flatMap((a) => axes.map((b) => velocity(a, b))),
      };
    })
  );
  const total = (part) =>
    flows.flatMap((bySource) => bySource.map((flow) => flow[part]).reduce((a, b) => a.map((value, k) => value + b[k])));
  return { velocity: total("velocity"), pressure: total("pressure"), gradient: total("gradient") };
}
