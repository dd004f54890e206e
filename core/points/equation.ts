/** What a kind of sum supplies besides its coupling, for the one engine to serve it: its options, and its plain code. */
import type { ExactField } from "../direct/direct.ts";
import type { Field, FieldAndVirial, Strengths } from "../problem/field.ts";
import type { Positions } from "../problem/placement.ts";
import type { PointOptions, Problem } from "../problem/problem.ts";

export interface PlainSums {
  /** It includes the correction. Where there is one, it is given the caller's own points and strengths. */
  readonly exactField: ExactField;
  /** What must be added to an engine's field, if anything. An engine takes every pair, by one formula. */
  correction(problem: Problem, positions: Positions, strengths: Strengths): Field | undefined;
}

export interface Equation<Options extends PointOptions, Result> extends PlainSums {
  /** The options that a plan's `update` may change. */
  readonly updates: readonly (keyof Options & string)[];
  /** Checks all but the entries of a plan's arrays. `caller` names the public function in messages. */
  problemOf(caller: string, options: Options): Problem;
  /** Checks the rest, once the coordinates are known to be finite. */
  checkEntries(problem: Problem, options: Options): void;
  /** The caller's form of a field. Refuses one that a double cannot hold. */
  resultOf(problem: Problem, outcome: FieldAndVirial): Result;
}
