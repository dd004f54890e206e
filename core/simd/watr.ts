/** The assembler. Deno needs no configuration for an `npm:` specifier; docs/install.md says how the others read it. */
export { default as compile } from "npm:watr@5.13.8/compile";
