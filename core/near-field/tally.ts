/**
 * Generated code for the near field's tally: the sum of the squares of its terms, for each order of derivative. Set
 * beside the result, the tally shows how far the terms cancel, which the error estimate needs to know.
 */
import { tabulate } from "../math/arrays.ts";
import type { RecordLayout } from "../problem/records.ts";
import { F64, F64x2, type I32 } from "../simd/expression.ts";
import { assign, store, variable } from "../simd/routine.ts";
import { TABLE_HEADER } from "./residual-table.ts";

/** The tally of one call of the pair loop, held in variables. */
export class Tally {
  readonly #outputs: RecordLayout["outputs"];
  readonly #table: I32;
  /** The sum of squares for each order of derivative. */
  readonly #squares: F64x2[];

  /** Starts the sums at zero. `table` is the address of the residual table's header. */
  constructor(target: RecordLayout, table: I32) {
    this.#outputs = target.outputs;
    this.#table = table;
    this.#squares = tabulate(target.order + 1, () => variable(F64x2.of(0)));
  }

  /** `value` divided by the level's `tallyUnit`, which keeps the squares in range. */
  scaled(value: F64x2): F64x2 {
    return variable(value.times(F64x2.broadcast(this.#table, TABLE_HEADER.inverseTallyUnit)));
  }

  /** Adds the square of a scaled term of the given output. */
  add(output: number, term: F64x2): void {
    const order = this.#outputs[output].length;
    const sum = this.#squares[order];
    assign(sum, sum.plusProduct(term, term));
  }

  /** Adds the sums to the doubles at `address`, of which there is one for each order. */
  addTo(address: I32): void {
    for (const [order, sum] of this.#squares.entries()) {
      store(address, 8 * order, F64.load(address, 8 * order).plus(sum.sumOfLanes()));
    }
  }
}
