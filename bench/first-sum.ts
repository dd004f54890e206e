/** All that a new process does to get the potentials of 10,000 points. */
import { dmkSum, laplace } from "../mod.ts";

const random = (length: number): Float64Array => new Float64Array(length).map(() => Math.random() - 0.5);
dmkSum({ kernel: laplace({ dim: 3 }), sources: random(30_000), charges: random(10_000) });
