/// <reference lib="dom" />
/** Draws the unit box about the origin on a canvas. */
import type { Reply } from "./worker.ts";

const POSITIVE = [200, 50, 20];
const NEGATIVE = [0, 100, 180];

/** Colours are at their fullest beyond this share of the values, so that a few spikes do not wash out the rest. */
const QUANTILE = 0.995;

/** In 3D, points are drawn within this distance of the slice. */
const SLICE = 0.05;

/** Draws a square of values, and returns the size of those at full colour. */
export function drawValues(canvas: HTMLCanvasElement, values: Float64Array): number {
  const sizes = values.map(Math.abs).filter((size) => size > 0).sort();
  const scale = sizes[Math.floor(QUANTILE * sizes.length)] ?? 0;

  canvas.width = canvas.height = Math.sqrt(values.length);
  const image = new ImageData(canvas.width, canvas.height);
  values.forEach((value, i) => {
    const strength = Math.min(1, Math.abs(value) / scale || 0);
    image.data.set([...(value > 0 ? POSITIVE : NEGATIVE).map((full) => 255 + strength * (full - 255)), 255], 4 * i);
  });
  canvas.getContext("2d")!.putImageData(image, 0, 0);
  return scale;
}

export function drawTree(canvas: HTMLCanvasElement, { leaves, cloud: { dim, sources, charges } }: Reply): void {
  const context = canvas.getContext("2d")!;
  const { width } = canvas;
  context.reset();
  context.setTransform(width, 0, 0, -width, width / 2, width / 2);

  context.strokeStyle = "#8c959f";
  context.lineWidth = 1 / width;
  for (const { centre: [x, y], side } of leaves) context.strokeRect(x - side / 2, y - side / 2, side, side);

  const dot = (charges.length > 5000 ? 2 : 4) / width;
  charges.forEach((charge, j) => {
    if (dim === 3 && Math.abs(sources[3 * j + 2]) > SLICE) return;
    context.fillStyle = `rgb(${charge > 0 ? POSITIVE : NEGATIVE})`;
    context.fillRect(sources[dim * j] - dot / 2, sources[dim * j + 1] - dot / 2, dot, dot);
  });
}
