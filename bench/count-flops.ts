/**
 * Prints the seconds that each phase of one sum takes, or its flops. To count them, every statement of the generated
 * routines is made to add its own arithmetic to a counter, just before the module is assembled.
 */
import process from "node:process";
import { Executor } from "../core/simd/executor.ts";
import type { Routine } from "../core/simd/routine.ts";
import { cloud, randomCharges } from "../experiments/support/clouds.ts";
import { timed } from "../experiments/support/measure.ts";
import { createPlan, laplace, type PlanStats } from "../mod.ts";

const [mode, ...numbers] = process.argv.slice(2);
const [eps, count = 1e6] = numbers.map(Number);
const charges = randomCharges(count);
const options = { kernel: laplace({ dim: 3 }), sources: cloud("uniform", 3, count), eps, threads: 1 };

/** A double in the dispatcher's cache line. */
const COUNTER = 8;

/** A routine's text has one statement to a line. Lanes are counted one by one, whatever their precision. */
function counted(routine: Routine, done = new Map<Routine, Routine>()): Routine {
  const text = routine.text.split("\n").map((statement) => {
    const operations = [...statement.matchAll(/\(f(?:64x(2)|32x(4)|64)\.(add|sub|mul|relaxed_n?madd) /g)];
    const flops = operations.reduce(
      (sum, [, two, four, name]) => sum + Number(two ?? four ?? 1) * (name.endsWith("madd") ? 2 : 1),
      0,
    );
    const counter = `(i32.const ${COUNTER})`;
    return flops === 0
      ? statement
      : `(f64.store ${counter} (f64.add (f64.load ${counter}) (f64.const ${flops}))) ${statement}`;
  }).join("\n");
  if (!done.has(routine)) {
    done.set(routine, {
      ...routine,
      text,
      callees: routine.callees.map((callee) => counted(callee, done)),
    });
  }
  return done.get(routine)!;
}

function sum(): PlanStats["seconds"] {
  using plan = createPlan(options);
  plan.apply(charges);
  return plan.stats.seconds;
}

if (mode === "time") {
  const [[seconds, total]] = [timed(sum), timed(sum)].sort(([, a], [, b]) => a - b);
  console.log(JSON.stringify({ ...seconds, total }));
} else {
  const { load, run } = Executor.prototype;
  const flops: number[] = [];
  Executor.prototype.load = function (program, threads): void {
    const done = new Map<Routine, Routine>();
    const plain = program.routines.splice(0);
    program.routines.push(...plain.map((routine) => counted(routine, done)));
    load.call(this, program, threads);
    // A job that is recorded after loading looks up its routines' numbers among the plain ones.
    program.routines.splice(0, plain.length, ...plain);
  };
  Executor.prototype.run = function (job): void {
    const counter = this.arena.doubles(COUNTER, 1).fill(0);
    run.call(this, job);
    flops.push(counter[0]);
  };
  sum();
  // The jobs before these sort the points, and sum the sample.
  const [near, upward, planeWaves, downward] = flops.slice(-4);
  console.log(JSON.stringify({ near, upward, planeWaves, downward }));
}
