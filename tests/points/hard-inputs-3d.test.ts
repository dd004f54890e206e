import { testHardInputs } from "../support/hard-inputs.ts";

testHardInputs(3);
