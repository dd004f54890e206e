/// <reference lib="dom" />
/** The demo's controls. Each change asks a new worker, and stops the one before. */
import { KERNEL_NAMES } from "../experiments/support/kernels.ts";
import { drawTree, drawValues } from "./draw.ts";
import type { Reply, Request } from "./worker.ts";

const element = <T extends HTMLElement>(selector: string): T => document.querySelector<T>(selector)!;
const choice = (name: string): HTMLSelectElement => element(`[name=${name}]`);

let worker: Worker | undefined;
let file: File | undefined;

function report(state: "busy" | "done" | "failed", text: string): void {
  element("#status").dataset.state = state;
  element("#status").textContent = text;
}

function show(reply: Reply): void {
  const { cloud, seconds, error, checkedPoints, method, field, terms, mismatch } = reply;
  drawTree(element("#tree"), reply);
  drawValues(element("#field"), field);
  element("#levels").replaceChildren(...terms.map(({ name, values }) => {
    const [figure, caption] = ["figure", "figcaption"].map((tag) => document.createElement(tag));
    const canvas = document.createElement("canvas");
    caption.textContent = `${name}, up to ${Number(drawValues(canvas, values).toPrecision(2)).toLocaleString("en")}`;
    figure.append(canvas, caption);
    return figure;
  }));
  element("#sum").textContent =
    `They come from the paper's plain algorithm at low precision, and add up to the potential within ${
      mismatch.toExponential(0)
    }.`;

  const how = method === "direct" ? "pair by pair, as they are so few" : "through a tree";
  report(
    "done",
    `${cloud.charges.length.toLocaleString("en")} points in ${cloud.dim}D took ${
      seconds.toFixed(2)
    } s on one thread, ${how}. ` +
      `The relative error is ${error.toExponential(1)}, against the direct sum at ${checkedPoints} of them.`,
  );
}

function run(): void {
  const isFile = choice("points").value === "file";
  choice("dim").disabled = choice("count").disabled = isFile;
  const [dim, count, eps] = ["dim", "count", "eps"].map((name) => Number(choice(name).value));
  const request = { points: isFile ? file : choice("points").value, dim, count, eps, kernel: choice("kernel").value };

  worker?.terminate();
  worker = new Worker("worker.js", { type: "module" });
  worker.onmessage = ({ data }) => typeof data === "string" ? report("failed", data) : show(data);
  worker.onerror = ({ message }) => report("failed", message ?? "The worker could not start.");
  worker.postMessage(request as Request);
  report("busy", "Summing…");
}

function take(files?: FileList | null): void {
  if (!files?.length) return;
  file = files[0];
  const option = element<HTMLOptionElement>("option[value=file]");
  option.textContent = `${file.name}, scaled to a unit box`;
  option.disabled = false;
  option.selected = true;
  run();
}

choice("kernel").append(...KERNEL_NAMES.map((name) => new Option(name)));
for (const select of document.querySelectorAll("select")) select.onchange = run;
element("[name=file]").onchange = ({ target }) => take((target as HTMLInputElement).files);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  take(event.dataTransfer?.files);
};
run();
