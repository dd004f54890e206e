import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "../core/math/arrays.ts";
import { Int } from "../core/simd/expression.ts";
import { Machine } from "../core/simd/machine.ts";
import { Program } from "../core/simd/program.ts";
import { routine, store, when } from "../core/simd/routine.ts";
import { CONTROL } from "../core/simd/work.ts";
import { runScript } from "./support/process.ts";

const sleep = (milliseconds) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

/** A job of many tasks, each of which notes the scratch address, and so the thread, that it ran with. */
function markedJob(machine, misbehave = (_isWorker) => {}) {
  const program = new Program(machine.arena),
    mine = machine.arena.reserve(4),
    marks = machine.arena.put(new Int32Array(2000));
  const mark = routine("mark", ["at", "scratch"], ({ at, scratch }) => {
    misbehave(Int.load(Int.of(mine)).below(scratch));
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
  const callersScratch = machine.arena.top;
  machine.arena.put(Int32Array.of(callersScratch), mine);
  machine.load(program, 2);
  return { job, callersScratch, marks: machine.arena.ints(marks, 2000) };
}

/** Slows the calling thread, so that the worker is sure to get tasks however long it takes to start. */
const dawdle = () => sleep(20);

test("a worker takes a share of the tasks", () => {
  const machine = Machine.acquire(), { job, marks, callersScratch } = markedJob(machine);
  machine.run(job, dawdle);
  assert.ok(marks.some((scratch) => scratch > callersScratch));
  assert.ok(!marks.includes(0));
  machine.release();
});

test("a worker that traps makes the call throw, and the next job works", () => {
  const machine = Machine.acquire(),
    { job } = markedJob(machine, (isWorker) => when(isWorker, () => store(Int.of(-1), 0, isWorker)));
  assert.throws(() => machine.run(job, dawdle), /a worker thread failed: .*bounds/);
  const next = markedJob(machine);
  machine.run(next.job, dawdle);
  assert.ok(next.marks.some((scratch) => scratch > next.callersScratch));
  machine.release();
});

test("a worker that dies inside a task makes the call throw, and its memory is not used again", () => {
  const machine = Machine.acquire(), { job } = markedJob(machine), real = machine.workers[0];
  // This stand-in takes a task, as a worker would, and is never heard from again.
  machine.workers[0] = {
    postMessage: ({ control }) => Atomics.add(control, CONTROL.next, 1),
    terminate: () => real.terminate(),
  };
  machine.patienceMilliseconds = 200;
  assert.throws(() => machine.run(job), /a worker thread failed: it did nothing/);
  machine.release();
  assert.notEqual(Machine.acquire(), machine);
});

test("threads need no permission, and do not keep the process alive", () => {
  const { status, stdout, stderr } = runScript("tests/support/undisposed-plan.ts", [], []);
  assert.deepEqual({ status, stdout, stderr }, { status: 0, stdout: "threads: 2\n", stderr: "" });
});

test("a loop that never yields reuses the memory of every machine that it releases", () => {
  const seen = new Set();
  for (let round = 0; round < 10; round++) {
    for (const machine of range(3).map(Machine.acquire)) {
      seen.add(machine);
      machine.release();
    }
  }
  assert.equal(seen.size, 3);
});
