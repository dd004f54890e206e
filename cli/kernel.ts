/** The kernel that the flags describe. */
import {
  type Dimension,
  gaussian,
  inverseMultiquadric,
  inverseQuadratic,
  type Kernel,
  laplace,
  matern,
  power,
  sqrtLaplace,
  yukawa,
} from "../mod.ts";

export const PARAMETERS = ["lambda", "alpha", "a", "nu", "length"] as const;

type Parameter = typeof PARAMETERS[number];

/** Each kernel's name on the command line, its constructor, and its parameters. */
const KERNELS: Record<
  string,
  [make: (options: { dim: Dimension } & Record<Parameter, number>) => Kernel, ...Parameter[]]
> = {
  "laplace": [laplace],
  "yukawa": [yukawa, "lambda"],
  "sqrt-laplace": [sqrtLaplace],
  "power": [power, "alpha"],
  "inverse-multiquadric": [inverseMultiquadric, "a"],
  "inverse-quadratic": [inverseQuadratic, "a"],
  "gaussian": [gaussian, "length"],
  "matern": [matern, "nu", "length"],
};

export const KERNEL_NAMES: string[] = Object.keys(KERNELS);

/** Checks the flags at once, and returns the kernel for the dimension, which only the file can tell. */
export function kernelFrom(flags: { kernel: string } & Partial<Record<Parameter, number>>): (dim: Dimension) => Kernel {
  // The library's spelling, such as sqrtLaplace, is taken too.
  const letters = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");
  const name = KERNEL_NAMES.find((each) => letters(each) === letters(flags.kernel));
  if (!name) throw new Error(`--kernel must be one of ${KERNEL_NAMES.join(", ")}, but is "${flags.kernel}"`);
  const [make, ...needed] = KERNELS[name];
  for (const parameter of PARAMETERS) {
    const isGiven = flags[parameter] !== undefined;
    if (isGiven !== needed.includes(parameter)) {
      throw new Error(`--kernel ${name} ${isGiven ? "does not take" : "needs"} --${parameter}`);
    }
  }
  const values = Object.fromEntries(needed.map((parameter) => [parameter, flags[parameter]])) as Record<
    Parameter,
    number
  >;
  make({ dim: 3, ...values });
  return (dim) => make({ dim, ...values });
}
