/** Where Chromium is, and how to start it so that it talks to nothing but the page that it is given. */
import assert from "node:assert/strict";
import process from "node:process";

export const CHROMIUM = process.env.CHROMIUM ??
  ["chromium", "chromium-browser", "google-chrome"].map((name) => Bun.which(name)).find(Boolean);
assert.ok(CHROMIUM, "Chromium is not on the path, and CHROMIUM is not set");

export const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  // Chromium's sandbox refuses to run as root.
  ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
];
