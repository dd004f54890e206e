/** What tsconfig.json puts in place of `npm:fft.js`. A bare name finds the package wherever it was installed. */
export { default } from "fft.js";
