import assert from "node:assert/strict";
import { test } from "node:test";
import { Executor } from "../../core/simd/executor.ts";
import { I32 } from "../../core/simd/expression.ts";
import { Program } from "../../core/simd/program.ts";
import { invoke, routine, store } from "../../core/simd/routine.ts";

const increment = () => routine("increment", ["at"], ({ at }) => store(at, 0, I32.load(at).plus(1)));

const callerOf = (name, callee) => routine(name, ["at"], (args) => invoke(callee, args));

test("a routine that was generated again, as after it left a cache, can share a module with its first copy", () => {
  Executor.borrow((executor) => {
    const counter = executor.arena.put(Int32Array.of(0));
    const program = new Program(executor.arena);
    const job = program.record((job) => {
      job.call(callerOf("older", increment()), counter);
      job.call(callerOf("newer", increment()), counter);
      job.call(increment(), counter);
    });
    executor.load(program, 1);
    executor.run(job);
    assert.equal(executor.arena.ints(counter, 1)[0], 3);
  });
});
