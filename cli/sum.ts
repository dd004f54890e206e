/** `dmk sum`: the Coulomb potential at each point of a file. */
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import { checkEps } from "../core/arguments.ts";
import { dmkSum, laplace } from "../mod.ts";
import { readCsv } from "./csv.ts";
import { InputError } from "./input-error.ts";
import { csvChunks, writeOutput } from "./output.ts";
import { looksLikePqr, readPqr } from "./pqr.ts";
import { type Charges, decode, toNumber } from "./text.ts";

/** A file is read as one string, and this is safely below the longest that the runtimes allow. */
const LARGEST_FILE = 500e6;

export interface SumFlags {
  eps: string;
  output?: string;
}

function readFile(path: string): Charges {
  try {
    if (!existsSync(path)) throw new InputError("there is no such file");
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError("this is a directory");
    if (stats.size > LARGEST_FILE) {
      throw new InputError(`the file has ${Math.ceil(stats.size / 1e6)} MB, and the limit is ${LARGEST_FILE / 1e6} MB`);
    }
    const text = decode(readFileSync(path)), extension = extname(path).toLowerCase();
    return extension === ".pqr" || extension !== ".csv" && looksLikePqr(text) ? readPqr(text) : readCsv(text);
  } catch (error) {
    throw error instanceof InputError ? new Error(`${path}: ${error.message}`) : error;
  }
}

function checkOutput(output: string, input: string): void {
  const extension = extname(output).toLowerCase();
  if (extension !== ".csv" && extension !== "") throw new Error(`the output must be a .csv file, but is ${output}`);
  if (!existsSync(dirname(output))) throw new Error(`cannot write ${output}: there is no directory ${dirname(output)}`);
  if (!existsSync(output)) return;
  if (statSync(output).isDirectory()) throw new Error(`cannot write ${output}: it is a directory`);
  if (existsSync(input) && realpathSync(output) === realpathSync(input)) {
    throw new Error(`the output would overwrite the input, ${input}`);
  }
}

/** ½ Σ q_i u_i, which is Σ q_i q_j / r_ij over pairs. */
function energyOf(charges: number[], potential: Float64Array): number {
  return potential.reduce((sum, u, i) => sum + charges[i] * u, 0) / 2;
}

export async function sum(path: string, flags: SumFlags): Promise<void> {
  const eps = checkEps(Number.isNaN(toNumber(flags.eps)) ? flags.eps : toNumber(flags.eps));
  if (flags.output !== undefined) checkOutput(flags.output, path);
  const input = readFile(path), { coordinates: sources, charges } = input;
  const start = performance.now();
  const { potential } = dmkSum({ kernel: laplace({ dim: 3 }), sources, charges, eps });
  const seconds = (performance.now() - start) / 1000;
  await writeOutput(csvChunks(input, potential), flags.output);
  console.error(`points: ${charges.length}\neps: ${eps.toExponential()}\nseconds: ${seconds.toFixed(3)}`);
  console.error(`energy: ${energyOf(charges, potential)}`);
}
