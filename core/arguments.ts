/** Checks on what callers pass. Each error names the argument, what was expected and what came. */

/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  if (typeof value === "object" && value !== null) return `an object (${value.constructor?.name ?? "plain"})`;
  return String(value);
}

/** Refuses anything but an object whose keys are all known, so that a misspelt option is never ignored. */
export function checkOptions(caller: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`${caller} takes an object of options, but got ${show(options)}`);
  }

  for (const [key, value] of Object.entries(options)) {
    if (known.includes(key)) continue;
    throw new TypeError(
      `${caller} has no option "${key}" (given as ${show(value)}); its options are ${known.join(", ")}`,
    );
  }
}

/** Returns `value` if it is a finite number that `accepts` allows. `expected` describes those, for the error. */
export function checkNumber(
  name: string,
  value: unknown,
  expected: string,
  accepts: (x: number) => boolean,
): number {
  if (typeof value === "number" && Number.isFinite(value) && accepts(value)) return value;

  const message = `${name} must be ${expected}, but is ${show(value)}`;
  throw typeof value === "number" ? new RangeError(message) : new TypeError(message);
}

/** Returns `value` if it is a finite number above zero. */
export function checkPositive(name: string, value: unknown): number {
  return checkNumber(name, value, "a finite number above 0", (x) => x > 0);
}

/** Returns `value` if it is a whole number from `least` to `most` inclusive. */
export function checkWhole(name: string, value: unknown, least: number, most = Infinity): number {
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  return checkNumber(name, value, `a whole number ${range}`, (x) => Number.isInteger(x) && least <= x && x <= most);
}

/** Returns `value` if it is one of the choices. */
export function checkChoice<const T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new RangeError(`${name} must be ${choices.map(show).join(" or ")}, but is ${show(value)}`);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw new TypeError(`${name} must be a function, but is ${show(value)}`);
}

/** The limits on eps, 1e-12 and 1e-2, with a margin that admits a limit that was computed, such as 0.1 ** 2. */
const LEAST_EPS = 0.999999e-12;
const MOST_EPS = 1.000001e-2;

/** Returns the requested precision, which is 1e-6 by default. */
export function checkEps(eps: unknown = 1e-6): number {
  return checkNumber("eps", eps, "from 1e-12 to 1e-2", (x) => LEAST_EPS <= x && x <= MOST_EPS);
}

/** The length of an array, without reading its entries. */
export function lengthOf(name: string, values: unknown): number {
  const length = typeof values === "object" ? (values as ArrayLike<unknown> | null)?.length : undefined;
  if (length !== undefined && Number.isInteger(length) && length >= 0) return length;
  throw new TypeError(`${name} must be an array or typed array of numbers, but is ${show(values)}`);
}

/** Refuses an array with any entry that is not a finite number, and names the first. */
export function checkFinite(name: string, values: ArrayLike<number>): void {
  if (values instanceof Float64Array && allFinite(values)) return;

  for (let i = 0; i < values.length; i++) {
    // `checkNumber` is called only to throw the right kind of error.
    if (!Number.isFinite(values[i])) checkNumber(`${name}[${i}]`, values[i], "a finite number", () => false);
  }
}

/** The number of points in an array of interleaved coordinates. */
export function countPoints(name: string, cloud: unknown, dim: number): number {
  const length = lengthOf(name, cloud);
  if (length % dim === 0) return length / dim;
  throw new RangeError(`${name} must hold ${dim} coordinates per point, but its length is ${length}`);
}

const MOST_THREADS = 1024;

/** Checks the options that every plan has for how it runs. */
export function checkRunOptions({ threads, onProgress }: { threads?: number; onProgress?: unknown }): void {
  if (threads !== undefined) checkWhole("threads", threads, 1, MOST_THREADS);
  if (onProgress !== undefined) checkFunction("onProgress", onProgress);
}

/** Refuses a result that double precision cannot hold. */
export function checkResultFinite(name: string, values: Float64Array): Float64Array {
  if (allFinite(values)) return values;

  const index = values.findIndex((x) => !Number.isFinite(x));
  throw new RangeError(`${name} overflows double precision at index ${index}`);
}

function allFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) {
    // x − x is 0 for a finite x, and NaN for any other.
    if (values[i] - values[i] !== 0) return false;
  }
  return true;
}
