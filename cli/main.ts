#!/usr/bin/env node
/** The `dmk` command. */
import { Command, InvalidArgumentError, Option } from "commander";
import process from "node:process";
import { FORMATS } from "./formats.ts";
import { KERNEL_NAMES } from "./kernel.ts";
import { toNumber } from "./read/numbers.ts";
import { METHODS, sum } from "./sum.ts";

function number(text: string): number {
  if (Number.isFinite(toNumber(text))) return toNumber(text);
  throw new InvalidArgumentError("It must be a number.");
}

function count(text: string): number {
  if (Number.isInteger(toNumber(text)) && toNumber(text) > 0) return toNumber(text);
  throw new InvalidArgumentError("It must be a whole number above 0.");
}

const list = (text: string): string[] => text.split(",").map((item) => item.trim());

const EXAMPLES = `
Examples:
  dmk sum protein.pqr --eps 1e-9 -o potential.csv
  dmk sum stars.csv --kernel inverse-multiquadric --a 0.01 --gradient -o field.npy
  dmk sum ions.xyz --kernel yukawa --lambda 0.1 --targets grid.txt --check 100
  dmk sum water.pqr --lattice "30,0,0 0,30,0 0,0,30" --gradient -o field.csv
  cat table.tsv | dmk sum - --columns east,north,load --format json > result.json`;

const program = new Command("dmk")
  .description("Fast kernel sums over points in files.")
  .configureOutput({ outputError: (message, write) => write(`${message.trim().replaceAll("\n", " ")}\n`) })
  .addHelpText("afterAll", EXAMPLES);

program.command("sum")
  .description("Compute u(x) = Σ K(x − y) q. The summary goes to standard error.")
  .argument("<file>", "the sources: a table, PQR, extended XYZ or .npy; - is standard input")
  .option("--kernel <name>", KERNEL_NAMES.join(", "), "laplace")
  .option("--lambda <number>", "the screening of yukawa", number)
  .option("--alpha <number>", "the exponent of power", number)
  .option("--a <number>", "the softening of inverse-multiquadric and inverse-quadratic", number)
  .option("--nu <number>", "the smoothness of matern", number)
  .option("--length <number>", "the length of gaussian and matern", number)
  .addOption(
    new Option("--eps <number>", "the relative error allowed, from 1e-12 to 1e-2").argParser(number).default(
      1e-6,
      "1e-6",
    ),
  )
  .option("--targets <file>", "where to evaluate the sum, instead of at the sources")
  .option("--gradient", "compute the gradient too")
  .option("--hessian", "compute the second derivatives too")
  .addOption(new Option("--method <name>", "how to sum").choices(Object.keys(METHODS)).default("dmk"))
  .option("--threads <count>", "the most threads to use (default: one per core)", count)
  .option("--check <count>", "measure the error against the direct sum, at so many targets", count)
  .addOption(new Option("--dim <dim>", "the dimension, if the columns do not tell it").choices(["2", "3"]))
  .option("--columns <list>", "the columns of the coordinates and the charge, by name or by number from 1", list)
  .option("--target-columns <list>", "the columns of the targets' coordinates", list)
  .option("--frame <number>", "take only this frame of an XYZ file, from 1", count)
  .option("--lattice <vectors>", 'period vectors, in place of an XYZ file\'s: "8,0,0 0,8,0" is a slab')
  .option("--background", "cancel a periodic cell's net charge by a uniform background")
  .addOption(
    new Option("--free-space", "take periodic XYZ frames without their images").conflicts(["lattice", "background"]),
  )
  .option("-o, --output <file>", "a .csv, .npy or .json file; - is standard output", "-")
  .addOption(
    new Option("--format <name>", "the output's format, if its name does not tell it").choices(Object.keys(FORMATS)),
  )
  .action(sum);

try {
  await program.parseAsync(process.argv);
} catch (error) {
  // A reader that has seen enough, such as `head`, is no failure.
  if ((error as { code?: string }).code !== "EPIPE") {
    console.error(`error: ${String((error as Error).message).replaceAll("\n", " ")}`);
    process.exitCode = 1;
  }
}
