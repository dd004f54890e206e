/**
 * Statements for generated WebAssembly. A routine's body is ordinary TypeScript that runs once, at
 * plan time: its own loops unroll, and `repeat` and `when` emit the loops and branches that remain.
 */
import { type Expression, I32 } from "./expression.ts";

/** A generated function of integer arguments, with no result. */
export interface Routine<Parameter extends string = string> {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** The function in WebAssembly's text format, with one statement to a line. */
  readonly text: string;
  /** The routines that it invokes, which must be in the same module. */
  readonly callees: readonly Routine[];
}

// The parts of the routine that is being generated. The statement functions below append to them.
let locals: string[] = [];
let statements: string[] = [];
let callees: Routine[] = [];

/** Generates a routine. `body` receives each parameter as a variable, and must not generate another routine. */
export function routine<const Parameter extends string>(
  name: string,
  parameters: readonly Parameter[],
  body: (args: Record<Parameter, I32>) => void,
): Routine<Parameter> {
  locals = [];
  statements = [];
  callees = [];

  const args = parameters.map((parameter) => [parameter, new I32(`(local.get $${parameter})`)]);
  body(Object.fromEntries(args));

  const header = parameters.map((parameter) => `(param $${parameter} i32)`);
  const text = `(func $${name} ${[...header, ...locals, ...statements].join("\n")})`;
  return { name, parameters, text, callees };
}

/** Evaluates `value` here, into a new variable. */
export function variable<T extends Expression>(value: T): T {
  const name = `$${locals.length}`;
  locals.push(`(local ${name} ${value.type})`);
  statements.push(`(local.set ${name} ${value})`);
  return value.like(`(local.get ${name})`);
}

/** Gives a variable a new value. `target` must be a parameter or come from `variable`. */
export function assign<T extends Expression>(target: T, value: T): void {
  const name = target.text.slice("(local.get ".length, -1);
  statements.push(`(local.set ${name} ${value})`);
}

/** Adds `step` to an integer variable. */
export function advance(target: I32, step: I32 | number): void {
  assign(target, target.plus(step));
}

/** Writes `value` at `address + offset`. */
export function store(address: I32, offset: number, value: Expression): void {
  statements.push(`(${value.type}.store offset=${offset} ${address} ${value})`);
}

/** Runs `body` if `condition` is not zero, and `otherwise` if it is. */
export function when(condition: I32, body: () => void, otherwise?: () => void): void {
  statements.push(`(if ${condition} (then`);
  body();
  if (otherwise) {
    statements.push(") (else");
    otherwise();
  }
  statements.push("))");
}

/** Runs `body` for as long as `condition` is not zero. */
export function repeatWhile(condition: I32, body: () => void): void {
  when(condition, () => {
    statements.push("(loop");
    body();
    statements.push(`(br_if 0 ${condition}))`);
  });
}

/** Runs `body` for i = from, from + step, … while i < to. `to` is evaluated once, before the loop. */
export function repeat(from: I32 | number, to: I32 | number, step: I32 | number, body: (i: I32) => void): void {
  const i = variable(I32.of(from));
  const end = typeof to === "number" ? to : variable(to);
  repeatWhile(i.below(end), () => {
    body(i);
    advance(i, step);
  });
}

/** Calls another routine of the same module. */
export function invoke<Parameter extends string>(
  callee: Routine<Parameter>,
  args: Record<Parameter, I32 | number>,
): void {
  callees.push(callee);
  const values = callee.parameters.map((name) => I32.of(args[name]));
  statements.push(`(call $${callee.name} ${values.join(" ")})`);
}
