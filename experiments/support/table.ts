/** Tables on the console, a row at a time, which is also how an experiment shows its progress. */

/** Prints a heading, from each column's title and least width, and returns the function that prints a row. */
export function startTable(columns: Record<string, number>): (...cells: (string | number)[]) => void {
  const widths = Object.entries(columns).map(([title, width]) => Math.max(title.length, width));
  const row = (...cells: (string | number)[]): void =>
    console.log(cells.map((cell, i) => String(cell).padStart(widths[i])).join("  "));
  row(...Object.keys(columns));
  row(...widths.map((width) => "-".repeat(width)));
  return row;
}

/** 1e-6, or 3e-7. */
export const asEps = (eps: number): string => eps.toExponential(0);

/** 1,000,000. */
export const asCount = (count: number): string => Math.round(count).toLocaleString("en");
