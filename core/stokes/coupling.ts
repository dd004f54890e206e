/**
 * The coupling of Stokes flow. Every source is a density of force F and of mass m, and as plane waves they give
 *
 *     u = 2 K̂ (F + ∇(∇·F)/k² + ∇m),   p = −2 K̂ ∇·F,
 *
 * with K from `kernels/stokes.ts`. So there is a channel for each component of F and one for m, and then one for each
 * component of u and one for p.
 *
 * A stresslet q, n is stored as D = −(q n + n q), which is linear, so that sources in one place can be added. It is a
 * dipole of force, whose row a is the dipole in channel a, together with the mass q·n. A torque t is the force ½ ∇δ × t.
 */
import {
  type Combination,
  type Coupling,
  firstSlot,
  type InputChannel,
  type Mixing,
  type OutputChannel,
  type Part,
  plainPart,
  type Quantity,
} from "../coupling/coupling.ts";
import { symmetricPlace, upperEntries } from "../coupling/scalar.ts";
import { range, tabulate } from "../math/arrays.ts";
import { type KindName, type PartName, stokesFormula } from "./pair-formula.ts";

/** The first slot of the kind or the part with a name, if there is one. */
export function slotNamed(quantities: readonly Quantity[], name: KindName | PartName): number | undefined {
  const index = quantities.findIndex((each) => each.name === name);
  return index < 0 ? undefined : firstSlot(quantities, index);
}

function inputsOf(dim: number, kinds: readonly Quantity[]): InputChannel[] {
  const [force, stresslet, torque] = (["forces", "stresslets", "torques"] as const).map((name) =>
    slotNamed(kinds, name)
  );

  /** The component along axis b of the dipole in channel a. */
  function dipole(a: number, b: number): Combination {
    const ofStresslet: Combination = stresslet === undefined ? [] : [[stresslet + symmetricPlace(dim, a, b), 1]];
    if (torque === undefined || a === b) return ofStresslet;
    return [...ofStresslet, [torque + 3 - a - b, b === (a + 1) % 3 ? -0.5 : 0.5]];
  }

  const hasDipoles = stresslet !== undefined || torque !== undefined;
  const ofForce = tabulate(dim, (a): InputChannel => ({
    charge: force === undefined ? [] : [[force + a, 1]],
    dipole: hasDipoles ? tabulate(dim, (b) => dipole(a, b)) : undefined,
  }));
  if (stresslet === undefined) return ofForce;
  return [...ofForce, { charge: tabulate(dim, (a) => [stresslet + symmetricPlace(dim, a, a), -0.5]) }];
}

function outputsOf(dim: number, parts: readonly Part[]): OutputChannel[] {
  const pressure = slotNamed(parts, "pressure");
  const gradient = slotNamed(parts, "gradient");
  const ofVelocity = tabulate(dim, (a): OutputChannel => [
    { axes: [], slot: a },
    ...gradient === undefined ? [] : tabulate(dim, (b) => ({ axes: [b], slot: gradient + dim * a + b })),
  ]);
  return pressure === undefined ? ofVelocity : [...ofVelocity, [{ axes: [], slot: pressure }]];
}

/** The places of a mode's multipliers. */
const OF_FORCE = 0;
const OF_DIVERGENCE = 1;
const OF_MASS = 2;
const FOR_PRESSURE = 3;

function mixingOf(dim: number, { hasPressure, sphereRadius }: { hasPressure: boolean; sphereRadius: number }): Mixing {
  return {
    name: hasPressure ? "Stokes with pressure" : "Stokes",
    multiplierCount: 4,
    multipliers({ square, weight }, { side, radius }) {
      // At k = 0, the projection I − k k/k² takes its mean over all directions.
      if (square === 0) return [2 * weight * (1 - 1 / dim), 0, 0, 0];
      const ofSpheres = (sphereRadius / radius) ** 2 / 3;
      return [1, 1 / square - ofSpheres, 1 / side, -1 / side].map((multiplier) => 2 * weight * multiplier);
    },
    mix(inputs, { derivative, sum, times }) {
      const [force, mass] = [inputs.slice(0, dim), inputs.slice(dim)];
      const divergence = sum(...force.map((component, a) => derivative(a, component)));
      const potential = sum(times(OF_DIVERGENCE, divergence), ...mass.map((m) => times(OF_MASS, m)));
      const velocity = range(dim).map((a) => sum(times(OF_FORCE, force[a]), derivative(a, potential)));
      return hasPressure ? [...velocity, times(FOR_PRESSURE, divergence)] : velocity;
    },
  };
}

/** What a sum has: its kinds of source, its parts besides the velocity, and the spheres' radius if there are spheres. */
export interface StokesShape {
  readonly dim: number;
  readonly kinds: readonly KindName[];
  readonly pressure: boolean;
  readonly gradient: boolean;
  readonly radius?: number;
}

export function stokesCoupling({ dim, kinds: names, pressure, gradient, radius }: StokesShape): Coupling {
  const widths = { forces: dim, stresslets: upperEntries(dim).length, torques: dim };
  const kinds = names.map((name) => ({ name, width: widths[name], order: name === "forces" ? 0 : 1 }));
  const parts = [plainPart("velocity", dim, 0)];
  if (pressure) parts.push(plainPart("pressure", 1, 1));
  if (gradient) parts.push(plainPart("gradient", dim * dim, 1));

  const formula = stokesFormula({ kinds, parts }, { hasCore: radius !== undefined });
  return {
    dim,
    kinds,
    parts,
    inputs: inputsOf(dim, kinds),
    outputs: outputsOf(dim, parts),
    mixing: mixingOf(dim, { hasPressure: pressure, sphereRadius: radius ?? 0 }),
    residual: formula,
    whole: formula,
  };
}
