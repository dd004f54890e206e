/**
 * How much memory the machine has, and how much address space the process may still take where `ulimit -v` limits it.
 * Both have to be asked beforehand, because a process that finds none does not throw, but is ended.
 */

interface NodeFs {
  readFileSync(path: string, encoding: "utf8"): string;
}

interface NodeProcess {
  readonly versions?: { readonly deno?: string };
  getBuiltinModule?(name: string): unknown;
  constrainedMemory?(): number | undefined;
}

const host = globalThis as { readonly process?: NodeProcess };

/** The machine's memory, or its container's if that is less. It is infinite if the runtime does not say. */
export function machineBytes(): number {
  try {
    const os = host.process!.getBuiltinModule!("node:os") as { totalmem(): number };
    return Math.min(os.totalmem(), host.process!.constrainedMemory?.() || Infinity);
  } catch {
    return Infinity;
  }
}

/** The number after `label` in one of Linux's reports on this process, if it can be read and has one. */
function reportedNumber(report: "limits" | "status", label: string): number | undefined {
  // Deno would ask the user for permission.
  if (host.process?.versions?.deno) return undefined;

  try {
    const fs = host.process?.getBuiltinModule?.("node:fs") as NodeFs | undefined;
    const match = fs?.readFileSync(`/proc/self/${report}`, "utf8").match(new RegExp(`^${label}\\s+(\\d+)`, "m"));
    return match ? Number(match[1]) : undefined;
  } catch {
    return undefined;
  }
}

let limit: number | undefined;

/** The bytes of address space that are left. It is infinite if there is no limit, or if the runtime does not say. */
export function freeAddressSpace(): number {
  limit ??= reportedNumber("limits", "Max address space") ?? Infinity;
  if (limit === Infinity) return Infinity;

  const kibibytesTaken = reportedNumber("status", "VmSize:") ?? 0;
  return Math.max(0, limit - 1024 * kibibytesTaken);
}
