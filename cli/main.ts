/** The `dmk` command. */
import { Command } from "commander";
import process from "node:process";
import { sum } from "./sum.ts";

const program = new Command("dmk").description("Fast kernel sums over points in files.");

program.command("sum")
  .description("Sum q/r at each point. Writes x,y,z,charge,potential, and reports the energy on standard error.")
  .argument("<file>", "a PQR file, or a CSV table of x, y, z and charge")
  .option("--eps <eps>", "the relative error allowed, from 1e-12 to 1e-2", "1e-6")
  .option("-o, --output <file>", "the CSV file to write, instead of standard output")
  .addHelpText("after", "\nExample:\n  dmk sum protein.pqr --eps 1e-9 -o potential.csv")
  .action(sum);

try {
  await program.parseAsync(process.argv);
} catch (error) {
  // A reader that has seen enough, such as `head`, is no failure.
  if ((error as { code?: string }).code !== "EPIPE") {
    console.error(`error: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
