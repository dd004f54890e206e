/** Writes a file whole or not at all: under a temporary name beside it, which is then renamed. */
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { constants } from "node:os";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { setImmediate, setTimeout } from "node:timers/promises";

const INTERRUPTS = ["SIGINT", "SIGTERM"] as const;
type Interrupt = typeof INTERRUPTS[number];

/** The bits of a mode that are its permissions, and those of them that let anyone write. */
const PERMISSION_BITS = 0o7777;
const WRITE_BITS = 0o222;

/** How long a signal is given to end the process, in milliseconds. */
const SIGNAL_WAIT = 1000;

/** The file that a path leads to, which need not exist yet. Replacing that one keeps a link pointing where it did. */
export function followLinks(path: string): string {
  // This also refuses a loop of links, so the recursion ends.
  if (fs.statSync(path, { throwIfNoEntry: false })) return fs.realpathSync(path);
  if (!fs.lstatSync(path, { throwIfNoEntry: false })) return path;
  return followLinks(resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path)));
}

function temporaryBeside(path: string): string {
  return join(dirname(path), `dmk-${randomUUID().slice(0, 8)}.partial`);
}

/** Returns the status of a file, if it exists. A read-only one is refused here, as renaming would replace it anyway. */
function checkWritable(path: string): fs.Stats | undefined {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if ((stats.mode & WRITE_BITS) === 0) throw new Error("it is read-only; make it writable, or name another output");

  // It may be writable only by others. Opening it changes nothing, and unlike `access` needs no more of Deno.
  fs.closeSync(fs.openSync(path, fs.constants.O_WRONLY));
  return stats;
}

/** Throws if `writeWhole` would be refused, by the file or by its directory. */
export function checkReplaceable(path: string): void {
  checkWritable(path);
  const temporary = temporaryBeside(path);
  fs.writeFileSync(temporary, "", { flag: "wx" });
  fs.unlinkSync(temporary);
}

/** Gives an open file the mode of another, and its group and owner as far as this user may. */
function copyPermissions({ mode, uid, gid }: fs.Stats, descriptor: number): void {
  const own = fs.fstatSync(descriptor);
  try {
    if (own.gid !== gid) fs.fchownSync(descriptor, own.uid, gid);
    if (own.uid !== uid) fs.fchownSync(descriptor, uid, gid);
  } catch {
    // Only root may give a file away, and others may choose only a group of their own.
  }
  // A file system without modes gives every file the same one, and may refuse to set it.
  if (own.mode !== mode) fs.fchmodSync(descriptor, mode & PERMISSION_BITS);
}

/** Ends the process by a signal, so that a calling shell knows to stop too. If the signal is ignored, it exits. */
async function endBy(signal: Interrupt): Promise<never> {
  process.kill(process.pid, signal);
  await setTimeout(SIGNAL_WAIT);
  process.exit(128 + constants.signals[signal]);
}

/**
 * Holds back interrupts until `work`, which can ask whether one has come, has cleaned up. They are not caught at other
 * times, because a listener could not run while a sum blocks the event loop, and Ctrl-C would then do nothing.
 */
async function deferringInterrupts(work: (isInterrupted: () => Promise<boolean>) => Promise<void>): Promise<void> {
  let received: Interrupt | undefined;
  const listeners = INTERRUPTS.map((signal) => ({ signal, listener: () => received = signal }));
  for (const { signal, listener } of listeners) process.on(signal, listener);
  try {
    await work(async () => {
      await setImmediate();
      return received !== undefined;
    });
  } finally {
    for (const { signal, listener } of listeners) process.off(signal, listener);
    if (received) await endBy(received);
  }
}

/** An open temporary file, which is to take the place of another. */
export class Replacement {
  readonly temporary: string;
  readonly #path: string;
  readonly #old?: fs.Stats;
  /** Absent once it is closed. */
  #descriptor?: number;

  constructor(path: string) {
    this.#path = path;
    this.#old = checkWritable(path);
    this.temporary = temporaryBeside(path);
    // The old file may be private, so its replacement is too until it has the same mode.
    this.#descriptor = fs.openSync(this.temporary, "wx", this.#old ? 0o600 : 0o666);
  }

  append(chunk: string | Uint8Array): void {
    fs.writeFileSync(this.#descriptor!, chunk);
  }

  commit(): void {
    if (this.#old) copyPermissions(this.#old, this.#descriptor!);
    this.#close();
    fs.renameSync(this.temporary, this.#path);
  }

  /** Removes the temporary file, unless it has been committed. */
  cleanUp(): void {
    try {
      this.#close();
    } finally {
      fs.rmSync(this.temporary, { force: true });
    }
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** Creates or replaces a file. After an error or an interrupt, its directory holds what it did before. */
export function writeWhole(path: string, chunks: Iterable<string | Uint8Array>): Promise<void> {
  return deferringInterrupts(async (isInterrupted) => {
    const replacement = new Replacement(path);
    try {
      for (const chunk of chunks) {
        replacement.append(chunk);
        if (await isInterrupted()) return;
      }
      replacement.commit();
    } finally {
      replacement.cleanUp();
    }
  });
}
