import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../../core/math/arrays.ts";
import { Executor } from "../../core/simd/executor.ts";
import { I32 } from "../../core/simd/expression.ts";
import { Program } from "../../core/simd/program.ts";
import { routine, store, when } from "../../core/simd/routine.ts";
import { CONTROL } from "../../core/simd/work.ts";
import { runScript } from "../support/process.ts";

const sleep = (milliseconds) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

/** A job of many tasks, each of which notes the scratch address, and so the thread, that it ran with. */
function markedJob(executor, misbehave = (_isWorker) => {}) {
  const program = new Program(executor.arena);
  const mine = executor.arena.reserve(4);
  const marks = executor.arena.put(new Int32Array(2000));
  const mark = routine("mark", ["at", "scratch"], ({ at, scratch }) => {
    misbehave(I32.load(I32.of(mine)).below(scratch));
    store(at, 0, scratch);
  });
  const scratch = program.scratch(64);
  const job = program.record((recorder) =>
    range(2000).forEach((task) => {
      recorder.call(mark, marks + 4 * task, scratch);
      recorder.endTask();
    })
  );
  // The caller's scratch is the next block to be reserved.
  const callersScratch = executor.arena.top;
  executor.arena.put(Int32Array.of(callersScratch), mine);
  executor.load(program, 2);
  return { job, callersScratch, marks: executor.arena.ints(marks, 2000) };
}

/** Slows the calling thread, so that the worker is sure to get tasks however long it takes to start. */
const dawdle = () => sleep(20);

test("a worker takes a share of the tasks", () => {
  const executor = Executor.acquire();
  const { job, marks, callersScratch } = markedJob(executor);
  executor.run(job, dawdle);
  assert.ok(marks.some((scratch) => scratch > callersScratch));
  assert.ok(!marks.includes(0));
  executor.release();
});

test("a worker that traps makes the call throw, and the next job works", () => {
  const executor = Executor.acquire();
  const { job } = markedJob(executor, (isWorker) => when(isWorker, () => store(I32.of(-1), 0, isWorker)));
  assert.throws(() => executor.run(job, dawdle), /a worker thread failed: .*bounds/);
  const next = markedJob(executor);
  executor.run(next.job, dawdle);
  assert.ok(next.marks.some((scratch) => scratch > next.callersScratch));
  executor.release();
});

test("a worker that dies inside a task makes the call throw, and its memory is not used again", () => {
  const executor = Executor.acquire();
  const { job } = markedJob(executor);
  const real = executor.workers[0];
  // This stand-in takes a task, as a worker would, and is never heard from again.
  executor.workers[0] = {
    state: "usable",
    postMessage: ({ control }) => Atomics.add(control, CONTROL.next, 1),
    terminate: () => real.terminate(),
  };
  executor.timeoutMilliseconds = 200;
  assert.throws(() => executor.run(job), /a worker thread failed: it did nothing/);
  executor.release();
  assert.notEqual(Executor.acquire(), executor);
});

test("threads need no permission, and do not keep the process alive", () => {
  const { status, stdout, stderr } = runScript("tests/support/undisposed-plan.ts", [], []);
  assert.deepEqual({ status, stdout, stderr }, { status: 0, stdout: "threads: 2\n", stderr: "" });
});

test("a loop that never yields reuses the memory of every executor that it releases", () => {
  const seen = new Set();
  for (let round = 0; round < 10; round++) {
    for (const executor of range(3).map(Executor.acquire)) {
      seen.add(executor);
      executor.release();
    }
  }
  assert.equal(seen.size, 3);
});
