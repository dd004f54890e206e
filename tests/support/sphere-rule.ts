/** A quadrature rule on a sphere about the origin: Gauss's in z, and the trapezoidal rule around it. */
import { gaussRule } from "../../core/math/quadrature.ts";

export function sphereRule(rings, radius) {
  const { nodes, weights: ofRings } = gaussRule(rings);
  const points = [];
  const weights = [];
  nodes.forEach((z, ring) => {
    for (let k = 0; k < 2 * rings; k++) {
      const across = Math.sqrt(1 - z * z);
      const angle = Math.PI * k / rings;
      points.push(radius * across * Math.cos(angle), radius * across * Math.sin(angle), radius * z);
      weights.push(radius * radius * ofRings[ring] * Math.PI / rings);
    }
  });
  return { points, weights };
}
