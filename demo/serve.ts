/// <reference lib="deno.unstable" />
/** Bundles the demo and serves it on this machine: `deno task demo [PORT]`. */
const SCRIPTS = ["page", "worker"];

async function bundled(name: string): Promise<string> {
  const entrypoints = [new URL(`${name}.ts`, import.meta.url).href];
  const { outputFiles, errors } = await Deno.bundle({ entrypoints, platform: "browser", write: false });
  if (errors.length > 0) throw new Error(`${name}.ts could not be bundled: ${errors[0].text}`);
  return outputFiles![0].text();
}

const files = new Map([["/", { type: "html", text: Deno.readTextFileSync(new URL("index.html", import.meta.url)) }]]);
for (const name of SCRIPTS) files.set(`/${name}.js`, { type: "javascript", text: await bundled(name) });

Deno.serve({
  hostname: "127.0.0.1",
  port: Number(Deno.args[0] ?? 8000),
  onListen: ({ hostname, port }) => console.log(`Open http://${hostname}:${port}/`),
}, (request) => {
  const file = files.get(new URL(request.url).pathname);
  if (!file) return new Response("Not found", { status: 404 });
  return new Response(file.text, { headers: { "Content-Type": `text/${file.type}; charset=utf-8` } });
});
