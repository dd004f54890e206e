/** Rows of totals, which spreadsheets put below a table and which must not pass for points. */
import type { PointCollector } from "./collector.ts";
import type { Selection } from "./selection.ts";

/** A field that labels a total, in English or another European language, or some other statistic. */
const LABEL =
  /^[\s#%]*((grand |sub-?)?total[es]?|sums?|summe|somme|suma|somma|gesamt|totaal|net|Σ|mean|average)([\s:(]\D*)?$/i;

/** A total may have been rounded to three digits. Where terms cancel, the error of adding them shows too. */
const DISPLAY_TOLERANCE = 5e-3;
const ADDITION_TOLERANCE = 1e-12;

/** The sums of the selected columns over some rows. */
class Sums {
  #rows = 0;
  readonly #sums: number[] = [];
  readonly #magnitudes: number[] = [];

  add(values: readonly number[]): void {
    this.#rows++;
    for (let k = 0; k < values.length; k++) {
      this.#sums[k] = (this.#sums[k] ?? 0) + values[k];
      this.#magnitudes[k] = (this.#magnitudes[k] ?? 0) + Math.abs(values[k]);
    }
  }

  /** Whether a value is the sum of column k. */
  matches(value: number, k: number): boolean {
    const tolerance = DISPLAY_TOLERANCE * Math.abs(value) + ADDITION_TOLERANCE * this.#magnitudes[k];
    return this.#rows > 1 && Math.abs(value - this.#sums[k]) <= tolerance;
  }
}

export class TotalsWatch {
  readonly #selection: Selection;
  readonly #collector: PointCollector;
  /** The sums over all points, and over those since the last total. */
  readonly #all = new Sums();
  #group = new Sums();
  /** Whether a labelled row has failed to match, which shows that points may have such labels. */
  #labelsPoints = false;
  /** The line of the latest point, if it is the sum of the others in every column. */
  #suspect?: number;

  constructor(selection: Selection, collector: PointCollector) {
    this.#selection = selection;
    this.#collector = collector;
  }

  /** Whether a row is a point. It is not if it is labelled as a total, and its charge is the sum of those above. */
  isPoint(fields: readonly string[], values: readonly number[], line: number): boolean {
    const { dim, hasCharge, positions } = this.#selection;
    const hasLabel = fields.length > positions.length &&
      fields.some((field, at) => !positions.includes(at) && LABEL.test(field));

    if (hasLabel) {
      const k = hasCharge ? dim : 0;
      if (!this.#labelsPoints && (this.#all.matches(values[k], k) || this.#group.matches(values[k], k))) {
        this.#collector.notify("note", "this row holds the totals of those above it, and is left out", line);
        this.#group = new Sums();
        return false;
      }
      this.#labelsPoints = true;
      this.#collector.notify("warning", "this row is labelled like a total or a mean, but is taken as a point", line);
    }
    this.#suspect = !hasLabel && values.every((value, k) => this.#all.matches(value, k)) ? line : undefined;
    this.#all.add(values);
    this.#group.add(values);
    return true;
  }

  finish(): void {
    if (this.#suspect === undefined) return;
    const text = "the last row is the sum of those above it, but is taken as a point; remove it if it holds totals";
    this.#collector.notify("warning", text, this.#suspect);
  }
}
