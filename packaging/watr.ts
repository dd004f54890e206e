/** What tsconfig.json puts in place of `npm:watr`. A bare name finds the package wherever it was installed. */
export { default } from "watr/compile";
