/**
 * How much address space the process may still take, where `ulimit -v` limits it. It has to be asked beforehand, because
 * a runtime that finds none for its heap or for a new thread does not throw, but ends the process.
 */

interface NodeFs {
  readFileSync(path: string, encoding: "utf8"): string;
}

const host = globalThis as {
  readonly process?: { readonly versions?: { readonly deno?: string }; getBuiltinModule?(name: string): unknown };
};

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
