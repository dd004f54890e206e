import { registerHalf } from "../support/halves.ts";

await registerHalf("second");
