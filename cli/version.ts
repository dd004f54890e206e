/** The package's version. It is repeated here because the command may run where package.json cannot be read. */
export const VERSION = "0.1.0";
