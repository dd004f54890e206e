/** The paper's checkable statements, each beside a measurement and the verdict that follows from it. */
import { FORMULA_CLAIMS } from "./support/formula-claims.ts";
import { environment, experiment } from "./support/harness.ts";
import { RUN_CLAIMS } from "./support/run-claims.ts";

await experiment("claims", () => {
  const rows = [...FORMULA_CLAIMS, ...RUN_CLAIMS].flatMap((check) =>
    [check()].flat().map(({ claim, paper, measured, holds }) => {
      const verdict = holds ? "holds" : "does not hold";
      console.log(`${claim}\n    paper: ${paper}\n    measured: ${measured}\n    ${verdict}`);
      return { claim, paper, measured, verdict };
    })
  );
  const { runtime, processor } = environment();
  const table = [["Claim", "Paper", "Measured", "Verdict"], Array(4).fill("---"), ...rows.map(Object.values)].map((
    cells,
  ) => `| ${cells.join(" | ")} |`);
  const markdown = `# The paper's claims\n\nWritten by \`experiments/claims.ts\`, on ${runtime} and ${processor}. ` +
    `Errors in D₀ are the largest, over D₀(0).\n\n${table.join("\n")}\n`;
  return { data: { rows }, markdown };
});
