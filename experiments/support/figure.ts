/** Draws a figure, of one or more panels under one legend, as a standalone SVG. */
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

export interface Axis {
  readonly label: string;
  readonly log?: boolean;
  readonly domain?: readonly [number, number];
  readonly reverse?: boolean;
}

export interface Datum {
  readonly series: string;
  readonly x: number | string;
  readonly y: number;
  /** The opposite corner, for a rectangle. */
  readonly x2?: number;
  readonly y2?: number;
  /** Among rectangles, a datum with this radius in pixels is a dot, and one with neither is on a curve. */
  readonly radius?: number;
}

export interface Panel {
  readonly title: string;
  /** Lines through marked points by default. In "stacks", x names each horizontal bar and y is its length. */
  readonly kind?: "points" | "curves" | "stacks" | "rectangles";
  readonly x: Axis;
  readonly y: Axis;
  readonly data: readonly Datum[];
}

export interface Figure {
  readonly title: string;
  /** What was run, such as the sizes. */
  readonly note?: string;
  readonly columns?: number;
  readonly panels: readonly Panel[];
  /** The series to draw dashed, and any colours that are not the next in the palette. */
  readonly dashed?: readonly string[];
  readonly colours?: Readonly<Record<string, string>>;
}

const PALETTE = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#6a3d9a",
  "#8c564b",
  "#7f7f00",
  "#e7298a",
  "#17becf",
];
const INK = "#1f2328";
const MARGIN = 14;

/** The width and height of a panel, by its kind and by how many stand side by side. */
const PANEL_SIZES = {
  chart: { single: [680, 380], several: [380, 260] },
  diagram: { single: [560, 560], several: [380, 380] },
};

const escaped = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

const label = (x: number, y: number, text: string, size: number, weight = 400): string =>
  `<text x="${x}" y="${y}" font-size="${size}" font-weight="${weight}" fill="${INK}">${escaped(text)}</text>`;

function tickLabel(value: number): string {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(6));
  return size !== 0 && (size < 1e-2 || size >= 1e5) ? rounded.toExponential().replace("+", "") : String(rounded);
}

/** Ticks for a logarithmic axis: powers of ten, thinned out or filled in to be about five. */
function logTicks(values: number[]): { ticks: number[]; domain: number[] } {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const step = Math.ceil((last - first) / 6) || 1;
  const multiples = high / low < 200 ? [1, 2, 5] : [1];
  const all = Array.from({ length: Math.ceil((last - first) / step) + 1 }, (_, i) => first + i * step).flatMap((
    power,
  ) => multiples.map((m) => Number(`${m}e${power}`)));
  const domain = [all.findLast((tick) => tick <= low * 1.001)!, all.find((tick) => tick >= high / 1.001)!];
  return { ticks: all.filter((tick) => domain[0] <= tick && tick <= domain[1]), domain };
}

function scaleOf(axis: Axis, values: number[], fromZero: boolean): Plot.ScaleOptions {
  const common = {
    label: axis.label,
    labelAnchor: "center",
    labelArrow: "none",
    grid: true,
    reverse: axis.reverse,
    tickFormat: tickLabel,
  } as const;
  if (axis.log) return { ...common, type: "log", ...logTicks([...axis.domain ?? values]) };
  return { ...common, domain: axis.domain, zero: fromZero, nice: true, ticks: 5 };
}

function drawPanel(
  { kind = "points", x, y, data }: Panel,
  figure: Figure,
  colour: Plot.ScaleOptions,
  width: number,
  height: number,
): string {
  const rows = data.filter((datum) => !y.log || datum.y > 0);
  const xs = rows.map((datum) => Number(datum.x));
  const ys = rows.map((datum) => datum.y);
  const isDashed = (datum: Datum): boolean => figure.dashed?.includes(datum.series) ?? false;
  const line = { x: "x", y: "y", z: "series", stroke: "series", strokeWidth: 1.8, clip: true };
  const lines = [
    Plot.line(rows.filter((datum) => !isDashed(datum)), line),
    Plot.line(rows.filter(isDashed), { ...line, strokeDasharray: "5 4" }),
  ];
  const axes = (fromZero: boolean): Plot.PlotOptions => ({ x: scaleOf(x, xs, fromZero), y: scaleOf(y, ys, fromZero) });
  const options: Record<typeof kind, () => Plot.PlotOptions> = {
    curves: () => ({ ...axes(false), marks: lines }),
    points: () => ({
      ...axes(true),
      marks: [...lines, Plot.dot(rows.filter((datum) => !isDashed(datum)), { x: "x", y: "y", fill: "series", r: 2.8 })],
    }),
    stacks: () => ({
      x: scaleOf(y, ys, true),
      y: { label: null, domain: [...new Set(rows.map((datum) => datum.x))] },
      marginLeft: 170,
      marks: [Plot.barX(rows, { x: "y", y: "x", fill: "series" })],
    }),
    rectangles: () => ({
      x: { domain: x.domain, axis: null },
      y: { domain: y.domain, axis: null },
      r: { type: "identity" },
      ...{ marginLeft: 10, marginRight: 10, marginTop: 10, marginBottom: 10 },
      marks: [
        Plot.rect(rows, {
          x1: "x",
          y1: "y",
          x2: "x2",
          y2: "y2",
          fill: "series",
          stroke: INK,
          strokeWidth: 0.5,
          clip: true,
        }),
        Plot.line(rows.filter(({ x2, radius }) => x2 === undefined && radius === undefined), line),
        Plot.dot(rows, { x: "x", y: "y", r: "radius", fill: "series", sort: null, clip: true }),
      ],
    }),
  };
  const { document } = parseHTML("<html></html>") as unknown as { document: Plot.PlotOptions["document"] };
  const frame = { width, height, marginLeft: 62, marginRight: 20, marginTop: 10, marginBottom: 42 };
  const svg = String(Plot.plot({ document, ...frame, color: colour, ...options[kind]() }));
  // The plot's own style sheet would resize it inside the figure.
  return svg.replace(/<style>.*?<\/style>/s, "").replace('font-size="10"', 'font-size="11"').replace(
    /(\.\d\d)\d+(?=[,LMZ")])/g,
    "$1",
  );
}

/** The figure has its own white ground, so that it reads the same on light and dark pages. */
export function render(figure: Figure): string {
  const { title, note, panels, columns = Math.min(2, panels.length), dashed = [], colours = {} } = figure;
  const isDiagram = panels[0].kind === "rectangles";
  const [panelWidth, panelHeight] = PANEL_SIZES[isDiagram ? "diagram" : "chart"][columns > 1 ? "several" : "single"];
  const width = columns * panelWidth + 2 * MARGIN;
  const parts = [label(MARGIN, 26, title, 16, 600)];
  let top = 36;
  if (note) parts.push(label(MARGIN, (top += 18) - 8, note, 11.5));

  const series = [...new Set(panels.flatMap(({ data }) => data.map((datum) => datum.series)))];
  const unassigned = series.filter((name) => !(name in colours));
  const range = series.map((name) => colours[name] ?? PALETTE[unassigned.indexOf(name) % PALETTE.length]);
  const isFilled = ["stacks", "rectangles"].includes(panels[0].kind ?? "");
  let left = MARGIN;
  for (const [i, name] of series.length > 1 ? series.entries() : []) {
    const span = 44 + 6.6 * name.length;
    if (i === 0 || left + span > width) [left, top] = [MARGIN, top + 19];
    const style = `stroke="${range[i]}" stroke-width="${isFilled ? 11 : 2.5}"${
      dashed.includes(name) ? ' stroke-dasharray="5 4"' : ""
    }`;
    parts.push(`<path d="M${left},${top - 9}h22" ${style}/>`, label(left + 27, top - 5, name, 12));
    left += span;
  }

  panels.forEach((panel, i) => {
    const x = MARGIN + i % columns * panelWidth;
    const y = top + Math.floor(i / columns) * (panelHeight + 30);
    const plot = drawPanel(panel, figure, { domain: series, range }, panelWidth, panelHeight);
    parts.push(
      label(x + (isDiagram ? 10 : 62), y + 22, panel.title, 12.5, 600),
      `<g transform="translate(${x},${y + 26})">${plot}</g>`,
    );
  });
  const height = top + Math.ceil(panels.length / columns) * (panelHeight + 30) + MARGIN;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ` +
    `font-family="system-ui, sans-serif" color="${INK}" role="img"><title>${escaped(title)}</title>\n` +
    `<rect width="100%" height="100%" rx="6" fill="#fff"/>\n${parts.join("\n")}\n</svg>\n`;
}
