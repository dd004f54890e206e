/** Values on a grid as the text of a Gaussian cube or OpenDX file. Each format has its own unit of length. */
import { inUnit, pointCountOf, type RegularGrid } from "./grid.ts";

export const MAP_UNITS = { cube: "bohr", dx: "angstrom" } as const;

/** So many values make a chunk that is cheap to write. */
const VALUES_PER_CHUNK = 4096;

/** The values, `perLine` to a line. A new line also starts after each `run` of them. */
function* valueLines(values: Float64Array, perLine: number, run: number): Generator<string> {
  let chunk = "";
  for (let i = 0; i < values.length; i++) {
    const written = i % run + 1;
    chunk += values[i].toExponential() + (written % perLine === 0 || written === run ? "\n" : " ");
    if ((i + 1) % VALUES_PER_CHUNK > 0) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** A line of a cube's header. It keeps to the format's fixed columns wherever their six decimals lose nothing. */
function cubeLine(count: number, numbers: readonly number[]): string {
  const fields = numbers.map((x) => Math.abs(Number(x.toFixed(6)) - x) <= 1e-15 * Math.abs(x) ? x.toFixed(6) : `${x}`);
  return `${String(count).padStart(5)}${fields.map((field) => ` ${field}`.padStart(12)).join("")}\n`;
}

export function* cubeText(grid: RegularGrid, values: Float64Array, title: string): Generator<string> {
  const { shape, origin, steps, atoms = [] } = inUnit(grid, MAP_UNITS.cube);
  yield `${title}\nOUTER LOOP: X, MIDDLE LOOP: Y, INNER LOOP: Z\n`;
  yield cubeLine(atoms.length, origin);
  yield* steps.map((step, axis) => cubeLine(shape[axis], step));
  yield* atoms.map(({ atomicNumber, charge, position }) => cubeLine(atomicNumber, [charge, ...position]));
  yield* valueLines(values, 6, shape[2]);
}

export function* dxText(grid: RegularGrid, values: Float64Array, title: string): Generator<string> {
  const { shape, origin, steps } = inUnit(grid, MAP_UNITS.dx);
  yield `# ${title}\n`;
  yield `object 1 class gridpositions counts ${shape.join(" ")}\n`;
  yield `origin ${origin.join(" ")}\n`;
  yield* steps.map((step) => `delta ${step.join(" ")}\n`);
  yield `object 2 class gridconnections counts ${shape.join(" ")}\n`;
  yield `object 3 class array type double rank 0 items ${pointCountOf(shape)} data follows\n`;
  yield* valueLines(values, 3, values.length);
  yield 'attribute "dep" string "positions"\n';
  yield 'object "potential" class field\n';
  yield* ["positions", "connections", "data"].map((name, i) => `component "${name}" value ${i + 1}\n`);
}
