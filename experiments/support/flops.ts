/** Counts flops. Every straight run of statements in the generated routines is made to add its arithmetic to a counter. */
import { memoize } from "../../core/math/arrays.ts";
import { Executor } from "../../core/simd/executor.ts";
import type { Routine } from "../../core/simd/routine.ts";

/** A double in the dispatcher's cache line. */
const COUNTER = 8;

/** A line of a routine's text at which control may part or meet. */
const CONTROL = /^(\(if |\(loop|\(br_if |\))/;

/** Lanes are counted one by one, whatever their precision. */
function flopsIn(statement: string): number {
  const operations = [...statement.matchAll(/\(f(?:64x(2)|32x(4)|64)\.(add|sub|mul|relaxed_n?madd) /g)];
  return operations.reduce(
    (sum, [, two, four, name]) => sum + Number(two ?? four ?? 1) * (name.endsWith("madd") ? 2 : 1),
    0,
  );
}

/** A routine's text has one statement to a line. */
const counted: (routine: Routine) => Routine = memoize((routine: Routine) => {
  const counter = `(i32.const ${COUNTER})`;
  let flops = 0;
  const lines = routine.text.split("\n").map((line, i, { length }) => {
    flops += flopsIn(line);
    const endsRun = CONTROL.test(line) || i === length - 1;
    if (!endsRun || flops === 0) return line;

    const count = `(f64.store ${counter} (f64.add (f64.load ${counter}) (f64.const ${flops})))`;
    flops = 0;
    return `${count} ${line}`;
  });
  return { ...routine, text: lines.join("\n"), callees: routine.callees.map(counted) };
});

/** From now on, tells `onJob` the flops of each job that runs. Sums must keep to one thread, and take longer. */
export function countFlops(onJob: (flops: number, executor: Executor) => void): void {
  const { load, run } = Executor.prototype;
  Executor.prototype.load = function (program, threads): void {
    const plain = program.routines.splice(0);
    program.routines.push(...plain.map(counted));
    load.call(this, program, threads);
    // A job that is recorded after loading looks up its routines' numbers among the plain ones.
    program.routines.splice(0, plain.length, ...plain);
  };
  Executor.prototype.run = function (job): void {
    const counter = this.arena.doubles(COUNTER, 1).fill(0);
    run.call(this, job);
    onJob(counter[0], this);
  };
}
