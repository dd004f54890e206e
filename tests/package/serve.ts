/** Serves a folder on this machine alone, and prints its URL: bun tests/package/serve.ts <folder> */
import { join } from "node:path";
import process from "node:process";

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  // Hosts of raw repository files send TypeScript as plain text.
  fetch: (request) =>
    new Response(Bun.file(join(process.argv[2], new URL(request.url).pathname)), {
      headers: { "Content-Type": "text/plain; charset=utf-8" },
    }),
});
console.log(server.url.href);
