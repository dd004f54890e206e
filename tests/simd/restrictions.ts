/** Ways to take from a runtime what some hosts do not give. Each must be applied before the first sum. */
const { Memory } = WebAssembly;

/** Has `change` alter or refuse the description of each new WebAssembly memory. */
function interceptMemory(change) {
  WebAssembly.Memory = new Proxy(Memory, { construct: (_, [description]) => new Memory(change(description)) });
}

function refuseMemory(isRefused) {
  interceptMemory((description) => {
    if (isRefused(description)) throw new RangeError("Out of memory");
    return description;
  });
}

function removeSharedArrayBuffer() {
  delete globalThis.SharedArrayBuffer;
  delete globalThis.Atomics;
}

/** Has `construct` stand in for the `Worker` of `node:worker_threads`. */
function interceptWorker(construct) {
  const { process } = globalThis;
  const builtin = process.getBuiltinModule.bind(process);
  const Worker = new Proxy(builtin("node:worker_threads").Worker, { construct });
  process.getBuiltinModule = (name) => name === "node:worker_threads" ? { Worker } : builtin(name);
}

/** A worker whose only act is to report that it could not start. */
function failingWorker() {
  const nothing = () => {};
  const on = (event, listener) => event === "error" && setTimeout(listener, 0, new Error("EAGAIN"));
  return { on, postMessage: nothing, terminate: nothing, ref: nothing, unref: nothing };
}

export const RESTRICTIONS = {
  "none": () => {},
  "no-shared-array-buffer": removeSharedArrayBuffer,
  "shared-memory-refused": () => refuseMemory(({ shared }) => shared),
  "shared-memory-ignored": () => {
    removeSharedArrayBuffer();
    interceptMemory((description) => ({ ...description, shared: false }));
  },
  "workers-refused": () =>
    interceptWorker(() => {
      throw new Error("Access to this API has been restricted");
    }),
  "workers-fail-later": () => interceptWorker(failingWorker),
  "16-mib": () => refuseMemory(({ maximum }) => maximum > 256),
  "no-memory": () => refuseMemory(() => true),
};
