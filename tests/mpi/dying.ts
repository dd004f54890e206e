/** On every rank of a job: the last rank ends, in the way that the argument names, while the others need it. */
import process from "node:process";
import { cloud, randomCharges } from "../../experiments/support/clouds.ts";
import { dmkSum, laplace } from "../../mod.ts";
import { isLast, shared } from "./support.ts";

const options = shared({
  kernel: laplace({ dim: 3 }),
  sources: cloud("uniform", 3, 4000),
  charges: randomCharges(4000),
});

const ENDINGS = {
  returns() {},
  throws() {
    throw new Error("a fault of the script's own");
  },
  exits: () => dmkSum({ ...options, onProgress: () => process.exit(3) }),
  killed: () => dmkSum({ ...options, onProgress: () => process.kill(process.pid, "SIGKILL") }),
};

if (isLast) {
  ENDINGS[process.argv[2]]();
} else {
  dmkSum(options);
  console.log("the sum was returned");
}
