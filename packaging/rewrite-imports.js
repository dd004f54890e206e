/** Turns each `npm:name@version` in the built files into the bare name, which is all that Node and bundlers resolve. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const dependencies = { ...manifest.dependencies, ...manifest.optionalDependencies };

function bareSpecifier(specifier, name, version, subpath) {
  if (dependencies[name] !== version) throw new Error(`${specifier} is ${dependencies[name]} in package.json`);
  return `"${name}${subpath}"`;
}

for (const name of readdirSync("dist", { recursive: true })) {
  if (!name.endsWith(".js") && !name.endsWith(".d.ts")) continue;

  const path = join("dist", name);
  const text = readFileSync(path, "utf8");
  writeFileSync(path, text.replaceAll(/"npm:(@?[^@"]+)@([^/"]+)([^"]*)"/g, bareSpecifier));
}
