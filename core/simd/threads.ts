/** The runtime's threads. They are looked up when needed, so that the library loads where there are none. */
import type { Worker } from "node:worker_threads";
import { WORKER_SOURCE } from "./work.ts";

export type Thread = Pick<Worker, "postMessage" | "terminate">;

interface Host {
  readonly navigator?: { readonly hardwareConcurrency?: number };
  readonly process?: { getBuiltinModule?(name: string): unknown };
}

const host = globalThis as Host;

export function coreCount(): number {
  if (host.navigator?.hardwareConcurrency) return host.navigator.hardwareConcurrency;
  const os = host.process?.getBuiltinModule?.("node:os") as { availableParallelism(): number } | undefined;
  return os?.availableParallelism() ?? 1;
}

export function hasThreads(): boolean {
  return host.process?.getBuiltinModule !== undefined;
}

/** Starts a worker that does not keep the process alive. */
export function startThread(): Thread {
  const builtin = host.process!.getBuiltinModule!("node:worker_threads") as { Worker: typeof Worker };
  const worker = new builtin.Worker(WORKER_SOURCE, { eval: true });
  // A worker that dies inside a task fails that job. One that dies between jobs has cost nothing.
  worker.on("error", () => {});
  worker.unref();
  return worker;
}
