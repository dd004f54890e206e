#!/usr/bin/env node
/** The `dmk` command. */
import { Command, InvalidArgumentError, Option } from "commander";
import process from "node:process";
import { FORMATS } from "./formats.ts";
import { helmholtz } from "./helmholtz.ts";
import { KERNEL_NAMES } from "./kernel.ts";
import { ATOM_STYLES } from "./read/lammps-styles.ts";
import { toNumber } from "./read/numbers.ts";
import { stokes } from "./stokes.ts";
import { METHODS, sum, type SumFlags } from "./sum.ts";
import { printError } from "./summary.ts";
import { VERSION } from "./version.ts";
import { volume } from "./volume.ts";

function number(text: string): number {
  if (Number.isFinite(toNumber(text))) return toNumber(text);
  throw new InvalidArgumentError("It must be a number.");
}

function count(text: string): number {
  if (Number.isInteger(toNumber(text)) && toNumber(text) > 0) return toNumber(text);
  throw new InvalidArgumentError("It must be a whole number above 0.");
}

const list = (text: string): string[] => text.split(",").map((item) => item.trim());

/** Reads each item of a list. */
const each = (read: (text: string) => number) => (text: string): number[] => list(text).map(read);

const lengths = each((text) => {
  if (number(text) > 0) return number(text);
  throw new InvalidArgumentError("It must be above 0.");
});

function margin(text: string): number {
  if (number(text) >= 0) return number(text);
  throw new InvalidArgumentError("It must not be negative.");
}

/** Adds a list such as Na=1,Cl=-1 to those of earlier flags. The charges stay as text, which tells their digits. */
function chargesBySpecies(text: string, earlier?: Map<string, string>): Map<string, string> {
  const charges = new Map(earlier);
  for (const item of list(text)) {
    const [species, charge = "", ...rest] = item.split("=").map((part) => part.trim());
    if (species === "" || rest.length > 0 || !Number.isFinite(toNumber(charge))) {
      throw new InvalidArgumentError("It must be a list such as Na=1,Cl=-1.");
    }
    if (charges.has(species)) throw new InvalidArgumentError(`It gives ${species} twice.`);
    charges.set(species, charge);
  }
  return charges;
}

const EXAMPLES = `
Examples:
  dmk sum protein.pqr --eps 1e-9 -o potential.csv
  dmk sum stars.csv --kernel inverse-multiquadric --a 0.01 --gradient -o field.npy
  dmk sum ions.xyz --kernel yukawa --lambda 0.1 --targets grid.txt --check 100
  dmk sum water.pqr --cell 30,30,30 --gradient -o field.csv
  dmk sum melt.dump.gz --charges 1=1,2=-1 --frame 10
  cat table.tsv | dmk sum - --columns east,north,load --format json > result.json
  dmk sum protein.pqr --spacing 0.5 --margin 10 -o map.dx
  mpirun -n 64 dmk sum stars.npy --mpi --gradient -o field.npy
  dmk stokes beads.csv --radius 0.5 --cell 40,40,40 -o velocities.csv
  dmk helmholtz antennas.csv --wavenumber 6.28 --targets screen.csv
  dmk volume density.cube -o hartree.cube
  dmk volume rho.npy --spacing 0.1 --targets probes.csv --gradient`;

const program = new Command("dmk")
  .description("Fast kernel sums over points, and potentials of densities on grids.")
  .version(VERSION)
  .configureOutput({ outputError: (message, write) => write(`${message.trim().replaceAll("\n", " ")}\n`) })
  .addHelpText("afterAll", EXAMPLES);

/** A command with the options that choose a radial kernel. */
function withKernel(name: string): Command {
  return program.command(name)
    .option("--kernel <name>", KERNEL_NAMES.join(", "), "laplace")
    .option("--lambda <number>", "the screening of yukawa", number)
    .option("--alpha <number>", "the exponent of power", number)
    .option("--a <number>", "the softening of inverse-multiquadric and inverse-quadratic", number)
    .option("--nu <number>", "the smoothness of matern", number)
    .option("--length <number>", "the length of gaussian and matern", number);
}

/** Adds the options that every command has. */
function withCommonOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--eps <number>", "the relative error allowed, from 1e-12 to 1e-2").argParser(number).default(
        1e-6,
        "1e-6",
      ),
    )
    .option("--targets <file>", "where to evaluate: a file of points, or the grid of a cube or OpenDX file")
    .option("--target-columns <list>", "the columns of the targets' coordinates", list)
    .option("--gradient", "compute the gradient too")
    .option("--threads <count>", "the most threads to use (default: one per core)", count)
    .option("-o, --output <file>", "a .csv, .npy, .json, .cube or .dx file; - is standard output", "-")
    .addOption(
      new Option("--format <name>", "the output's format, if its name does not tell it").choices(Object.keys(FORMATS)),
    );
}

function mapOption(flags: string, description: string, parse: (text: string) => unknown): Option {
  return new Option(flags, description).argParser(parse).conflicts("targets");
}

/** Adds the options that every sum over a file's points has. */
function withPointOptions(command: Command, methods: string[] = ["dmk", "direct"]): Command {
  return withCommonOptions(command)
    .addOption(new Option("--method <name>", "how to sum").choices(methods).default("dmk"))
    .option("--check <count>", "measure the error against the direct sum, at so many targets", count)
    .addOption(new Option("--dim <dim>", "the dimension, if the columns do not tell it").choices(["2", "3"]))
    .option("--frame <number>", "take only this frame, model or molecule, from 1", count)
    .addOption(
      new Option("--free-space", "take periodic frames without their images").conflicts([
        "lattice",
        "cell",
        "background",
      ]),
    );
}

const cellOption = (): Option =>
  new Option("--cell <list>", "a periodic cell, in place of the file's: a,b,c or a,b,c,α,β,γ").conflicts("lattice");

withPointOptions(withKernel("sum"), Object.keys(METHODS))
  .description("Compute u(x) = Σ K(x − y) q. The summary goes to standard error.")
  .argument(
    "<file>",
    "the sources: a table, XYZ, PQR, PDBQT, mol2, LAMMPS dump or data, .npy or .npz, gzipped or not; - is standard input",
  )
  .option("--hessian", "compute the second derivatives too")
  .addOption(
    new Option("--virial", "report the virial, −∂E/∂strain")
      .conflicts(["targets", "dipoleColumns", "spacing", "shape", "margin", "origin"]),
  )
  .option("--columns <list>", "the columns of the coordinates and the charge, by name or by number from 1", list)
  .option("--dipole-columns <list>", "the columns of the sources' dipoles", list)
  .option("--charges <list>", "charges by species or type, in place of the file's: Na=1,Cl=-1", chargesBySpecies)
  .addOption(new Option("--atom-style <name>", "the atom style of a LAMMPS data file").choices(ATOM_STYLES))
  .addOption(cellOption())
  .option("--lattice <vectors>", 'period vectors, in place of the file\'s: "8,0,0 0,8,0" is a slab')
  .option("--background", "cancel a periodic cell's net charge by a uniform background")
  .addOption(mapOption("--spacing <list>", "take the sum on a grid around the sources, with this spacing", lengths))
  .addOption(mapOption("--shape <list>", "the grid's number of points along each axis", each(count)))
  .addOption(mapOption("--margin <number>", "how far the grid reaches beyond the sources", margin))
  .addOption(mapOption("--origin <list>", "the grid's first point", each(number)))
  .addOption(
    new Option("--mpi", "share the sum among the processes that mpirun started; all the files must be .npy")
      .conflicts(["check", "virial", "spacing", "shape", "margin", "origin"]),
  )
  .action(async (path: string, flags: SumFlags) => {
    // Nothing else needs MPI's binding, which is optional.
    if (flags.mpi) await (await import("./mpi/sum.ts")).sumOnMpi(path, flags);
    else await sum(path, flags);
  });

const STRENGTHS_FILE =
  "the sources: a table, extended XYZ, LAMMPS dump, .npy or .npz, gzipped or not; - is standard input";

withPointOptions(program.command("stokes"))
  .description("Compute the Stokes flow of forces, stresslets and torques. The summary goes to standard error.")
  .argument("<file>", STRENGTHS_FILE)
  .option("--pressure", "compute the pressure too")
  .option("--radius <number>", "take the points for spheres of this radius, with the RPY mobility", number)
  .option("--columns <list>", "the columns of the coordinates, by name or by number from 1", list)
  .option("--force-columns <list>", "the columns of the forces (default: fx,fy,fz)", list)
  .option("--stresslet-columns <list>", "the columns of the stresslets (default: qx,qy,qz)", list)
  .option("--normal-columns <list>", "the columns of their normals (default: nx,ny,nz)", list)
  .option("--torque-columns <list>", "the columns of the torques (default: tx,ty,tz)", list)
  .addOption(cellOption())
  .option("--lattice <vectors>", 'period vectors, in place of the file\'s: "8,0,0 0,8,0 0,0,8"')
  .action(stokes);

withPointOptions(program.command("helmholtz"))
  .description("Compute the waves of complex charges and dipoles. The summary goes to standard error.")
  .argument("<file>", STRENGTHS_FILE)
  .requiredOption("--wavenumber <number>", "2π over the wavelength", number)
  .option("--columns <list>", "the columns of the coordinates, by name or by number from 1", list)
  .option("--charge-columns <list>", "the columns of the charges: real, or real and imaginary", list)
  .option("--dipole-columns <list>", "the columns of the dipoles: real, or each real before its imaginary", list)
  .action(helmholtz);

withCommonOptions(withKernel("volume"))
  .description("Compute u(x) = ∫ K(x − y) ρ(y) dy. The summary goes to standard error.")
  .argument("<file>", "the density on a grid: Gaussian cube, OpenDX or .npy, gzipped or not; - is standard input")
  .option("--spacing <list>", "the distance between a .npy array's points, for all axes or for each", lengths)
  .option("--origin <list>", "the first point of a .npy array (default: 0)", each(number))
  .option("--dataset <number>", "which of a cube file's values at each point to take, from 1", count)
  .action(volume);

try {
  await program.parseAsync(process.argv);
} catch (error) {
  // A reader that has seen enough, such as `head`, is no failure.
  if ((error as { code?: string }).code !== "EPIPE") {
    printError(error);
    process.exitCode = 1;
  }
}
