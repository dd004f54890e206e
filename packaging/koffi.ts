/** What tsconfig.json puts in place of `npm:koffi`. A bare name finds the package wherever it was installed. */
export { default } from "koffi";
