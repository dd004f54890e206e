import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { test } from "node:test";
import { ROOT } from "./support/process.ts";

const files = readdirSync(join(ROOT, "core"), { recursive: true })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => name.replaceAll(sep, "/"));

/** The files that each file imports or re-exports from, types included. */
const imports = new Map(files.map((file) => {
  const specifiers = readFileSync(join(ROOT, "core", file), "utf8").matchAll(/(?:from |import[ (])"(\.[^"]+)"/g);
  return [file, [...specifiers].map(([, path]) => posix.join(posix.dirname(file), path))];
}));

/** A file's folder, or the file itself if it is in none. */
const folderOf = (file) => file.split("/")[0];

/** A path in a graph that ends where it started, if there is one. */
function findCircle(graph) {
  const cleared = new Set();
  function visit(node, path) {
    if (path.includes(node)) return [...path.slice(path.indexOf(node)), node];
    if (cleared.has(node)) return undefined;
    for (const next of graph.get(node) ?? []) {
      const circle = visit(next, [...path, node]);
      if (circle) return circle;
    }
    cleared.add(node);
  }
  return [...graph.keys()].map((node) => visit(node, [])).find(Boolean);
}

test("the search for circles finds one", () => {
  assert.deepEqual(findCircle(new Map([["a", ["b"]], ["b", ["d", "c"]], ["c", ["b"]]])), ["b", "c", "b"]);
});

test("core imports no file from outside itself", () => {
  const imported = [...imports.values()].flat();
  assert.ok(imported.length > files.length);
  assert.deepEqual(imported.filter((file) => !imports.has(file)), []);
});

test("no files of core import each other in a circle", () => {
  assert.equal(findCircle(imports)?.join(" → "), undefined);
});

test("each folder of core imports only from those below it in the architecture's table", () => {
  const rows = readFileSync(join(ROOT, "docs/architecture.md"), "utf8").split("\n## ")[0].matchAll(/^\| `(.*?)\/?` /gm);
  const order = [...rows].map(([, folder]) => folder);
  assert.deepEqual(order.toSorted(), [...new Set(files.map(folderOf))].sort());
  for (const [file, imported] of imports) {
    for (const other of imported) {
      assert.ok(order.indexOf(folderOf(other)) >= order.indexOf(folderOf(file)), `${file} imports ${other}`);
    }
  }
});
