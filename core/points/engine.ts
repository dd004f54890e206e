/** The discrete DMK algorithm (§3.5) for sorted points and one tolerance: recorded once, and run for any strengths. */
import { norm } from "../math/arrays.ts";
import type { Field } from "../problem/field.ts";
import { type Phase, type PhaseTimes, type Progress, runPhases } from "../problem/phases.ts";
import { clearFields, type Units } from "../problem/records.ts";
import type { Ranks } from "../ranks/ranks.ts";
import type { Magnitudes } from "../splitting/amplitude.ts";
import { POINTS_FOR_DEEP_TABLES } from "../tuning.ts";
import { Passes } from "./passes.ts";
import { collectField, type Setup } from "./setup.ts";

const FAR_PHASES: readonly Phase[] = ["upward", "planeWaves", "downward"];

/** Ranks wait for one another after the upward pass. So they take it first, and then all that is balanced together. */
const PHASES_OF_RANKS: readonly Phase[] = ["upward", "near", "planeWaves", "downward"];

export interface EngineRun {
  /** The field at this rank's distinct targets, in the caller's order and units. It is also left in the records. */
  readonly field: Field;
  /** The bound on the errors of close pairs for each part of the field, in the arena's units. */
  readonly closePairErrors: Magnitudes;
  readonly seconds: PhaseTimes;
}

export class Engine {
  /** For each of this rank's subdomains. All have the same splitting. */
  readonly passes: readonly Passes[];
  /** Whether a tighter tolerance would gain nothing. */
  readonly isTightest: boolean;
  readonly #setup: Setup;
  readonly #ranks: Ranks;
  readonly #farPhases: readonly Phase[];

  constructor(setup: Setup, readonly tolerance: number) {
    const { subdomains, ghosts } = setup;
    const [{ problem: { ranks }, allPairs }] = subdomains;
    this.#setup = setup;
    this.#ranks = ranks;
    this.#farPhases = allPairs ? [] : FAR_PHASES;

    const isLarge = ranks.total(...subdomains.map(({ points }) => points.targets.count)) >= POINTS_FOR_DEEP_TABLES;
    this.passes = subdomains.map((subdomain, here) => {
      return new Passes(subdomain, { tolerance, isLarge, foreign: ghosts?.foreignBoxes[here] });
    });
    this.isTightest = this.passes[0].isTightest;
  }

  /** Sums the strengths that are in the records. They are in `units`, and so is `netCharge`. */
  run(units: Units, netCharge: number, onProgress?: Progress): EngineRun {
    const far = this.#farPhases;
    const phases = this.#ranks.areSeveral && far.length > 0 ? PHASES_OF_RANKS : ["near" as const, ...far];
    while (true) {
      for (const { subdomain, near } of this.passes) {
        clearFields(subdomain.points);
        near.clear();
      }
      const seconds = this.#runPhases(phases, onProgress);
      const field = this.#finishField(units, netCharge);
      if (field) return { field, closePairErrors: this.#closePairErrors(0), seconds };
      // A pair that is too close for the tables leaves a NaN.
      for (const { tables } of this.passes) tables.deepen();
    }
  }

  /** With wide records, this takes the place of `run`. It adds every vector's near field to those records. */
  runNearField(onProgress?: Progress): PhaseTimes {
    for (const { near } of this.passes) near.clear();
    return this.#runPhases(["near"], onProgress);
  }

  /** Then this adds the far field of one vector. It returns nothing if a pair was too close for the tables. */
  runFarField(vector: number, units: Units, netCharge: number, onProgress?: Progress): EngineRun | undefined {
    for (const { wide } of this.#setup.subdomains) wide!.restore(vector);
    const seconds = this.#runPhases(this.#farPhases, onProgress);
    const field = this.#finishField(units, netCharge);
    return field && { field, closePairErrors: this.#closePairErrors(vector), seconds };
  }

  #runPhases(phases: readonly Phase[], onProgress?: Progress): PhaseTimes {
    const { passes } = this;
    return runPhases(phases.map((phase) => [phase, phase]), (phase, report) => {
      passes.forEach((each, here) => each.run(phase, report && ((done) => report((here + done) / passes.length))));
      if (phase === "upward") this.#shareProxyCharges();
    }, onProgress);
  }

  /** Gives each subdomain what it needs of the far field of the others' sources. */
  #shareProxyCharges(): void {
    const farFields = this.passes.map(({ farField }) => farField!);
    this.#setup.ghosts?.sumByBox((here, box) => farFields[here].proxyCharges(box));
    if (farFields[0].latticeSum) this.#ranks.addUp(farFields.map(({ latticeSum }) => latticeSum!.modes()));
  }

  #finishField(units: Units, netCharge: number): Field | undefined {
    this.#setup.ghosts?.returnFields();
    return collectField(this.#setup, this.passes.map((each) => each.finishField(units, netCharge)));
  }

  #closePairErrors(vector: number): Magnitudes {
    const bySubdomain = this.passes.map(({ near }) => near.closePairErrors(vector));
    return this.#ranks.norms(bySubdomain[0].map((_, part) => norm(bySubdomain.map((errors) => errors[part]))));
  }
}
