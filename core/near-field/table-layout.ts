/** How a residual table (see `residual-table.ts`) lies in memory: its format, its slots and its header. */
import type { PairFormula } from "../coupling/pair-formula.ts";
import type { KernelFacts } from "../kernels/kernel.ts";
import type { Precision } from "../splitting/precision.ts";
import type { Scale } from "../splitting/scale.ts";

export interface TableFormat {
  /** The number of coefficients of each polynomial. */
  readonly terms: number;
  /** Each octave of s, from one power of two to the next, is cut into 2^bits pieces of equal length. */
  readonly bits: number;
}

/** From the cheapest to the most accurate. Down to ten digits, each errs 3 to 16 times less than the one before. */
const TABLE_FORMATS: readonly TableFormat[] = [
  { terms: 2, bits: [3, 4, 5, 6] },
  { terms: 3, bits: [4, 5] },
  { terms: 4, bits: [4, 5] },
  { terms: 5, bits: [4] },
  { terms: 4, bits: [6] },
  { terms: 5, bits: [5, 6] },
  { terms: 6, bits: [5] },
  { terms: 7, bits: [5] },
  { terms: 8, bits: [5, 6, 8] },
].flatMap(({ terms, bits }) => bits.map((each) => ({ terms, bits: each })));

/** A kernel that oscillates may need longer polynomials still, to follow its waves across a piece. */
const FORMATS_FOR_WAVES: readonly TableFormat[] = [10, 12, 16].map((terms) => ({ terms, bits: 8 }));

export function tableFormats(kernel?: KernelFacts): readonly TableFormat[] {
  return kernel?.wavenumber ? [...TABLE_FORMATS, ...FORMATS_FOR_WAVES] : TABLE_FORMATS;
}

/** What is asked of a table. A piece must meet one of the two tolerances. */
export interface TablePrecision extends Precision {
  /** The formula whose factors it holds. */
  readonly formula: PairFormula;
  /** The error allowed relative to R itself, which is large for close pairs. `tolerance` is relative to the amplitude. */
  readonly relativeTolerance: number;
  /** A pair is close, and has its error tallied, if s is below 2 to this power. */
  readonly closeExponent: number;
}

/** What to tabulate. */
export interface TableRequest extends TablePrecision {
  readonly scale: Scale;
  /** r_l in the units of the points' records. */
  readonly treeSide: number;
  /** The table covers 2^−octaves ≤ s < 1. */
  readonly octaves: number;
}

/** The slots that come before the pieces': those for s = 0 and for s < 2^−octaves. */
const LEADING_SLOTS = 2;

/** The number of doubles in a slot. */
export function slotLengthOf(request: TableRequest, format: TableFormat): number {
  return format.terms * request.formula.factors.length;
}

/** The pieces from `first` up to `end`, on which the factors are smooth. Piece p is in slot `firstSlot` + p. */
export interface Span {
  readonly first: number;
  readonly end: number;
  readonly firstSlot: number;
  readonly isInCore: boolean;
}

/** The s at which the kernel's core ends. */
function coreSquareOf({ kernel, radius }: Scale): number {
  return ((kernel.coreRadius ?? 0) / radius) ** 2;
}

/** The table's spans, the outermost first. */
export function spansOf({ formula, scale, octaves }: TableRequest, { bits }: TableFormat): Span[] {
  const pieces = octaves * 2 ** bits;
  if (!formula.hasCore) return [{ first: 0, end: pieces, firstSlot: LEADING_SLOTS, isInCore: false }];

  const s = Math.min(1, Math.max(2 ** -(octaves + 1), coreSquareOf(scale)));
  const double = new DataView(new ArrayBuffer(8));
  double.setFloat64(0, s);
  const shared = (double.getUint32(0) >>> (HIGH_MANTISSA_BITS - bits)) - pieceNumberAt(-octaves, { bits });
  return [
    { first: Math.max(0, shared), end: pieces, firstSlot: LEADING_SLOTS + 1, isInCore: false },
    { first: 0, end: Math.min(pieces, shared + 1), firstSlot: LEADING_SLOTS, isInCore: true },
  ];
}

/** The upper word of a double has this many bits of the mantissa, below the sign and the exponent. */
export const HIGH_MANTISSA_BITS = 20;

/** What is added to the exponent of a double where it is stored. */
const EXPONENT_BIAS = 1023;

/**
 * The number of the piece that starts at s = 2^exponent. To the generated loops, a piece's number is the leading bits
 * of any s in it: the biased exponent, followed by `bits` bits of the mantissa.
 */
export function pieceNumberAt(exponent: number, { bits }: Pick<TableFormat, "bits">): number {
  return (EXPONENT_BIAS + exponent) * 2 ** bits;
}

/** The layout of the header through which the generated loops find a level's table, as offsets in bytes. */
export const TABLE_HEADER = {
  /** A word: the piece number just below the table's first, which leads to the slot of NaNs. */
  tooClosePiece: 0,
  /** A word: where the slot for piece number 0 would be, modulo 2^32. The slot for number p is p slots further on. */
  slotOrigin: 4,
  /** A double: 1/r_l, in the units of the points' records. */
  inverseSide: 8,
  /** A double: 0, which the pair loop reads as the strength of an uncharged point. */
  zero: 16,
  /** A word: the address of the first slot whose pairs are not close. */
  closeEnd: 24,
  /** A word: the distance from a slot to its errors, modulo 2^32. */
  errorOffset: 28,
  /** A double: the s at which the core ends. */
  coreSquare: 32,
  /** The size of the header. */
  bytes: 40,
} as const;

/** The header of a table whose slots and errors are at the given addresses. */
export function tableHeader(
  request: TableRequest,
  format: TableFormat,
  at: { slots: number; errors: number },
): Int32Array {
  const words = new Int32Array(TABLE_HEADER.bytes / 4);
  const doubles = new Float64Array(words.buffer);
  const slotBytes = 8 * slotLengthOf(request, format);
  const firstPiece = pieceNumberAt(-request.octaves, format);
  const slotOrigin = at.slots - (firstPiece - LEADING_SLOTS) * slotBytes;

  words[TABLE_HEADER.tooClosePiece / 4] = firstPiece - 1;
  words[TABLE_HEADER.slotOrigin / 4] = slotOrigin;
  doubles[TABLE_HEADER.inverseSide / 8] = 1 / request.treeSide;
  doubles[TABLE_HEADER.coreSquare / 8] = coreSquareOf(request.scale);
  const firstNotClose = Math.max(firstPiece, pieceNumberAt(request.closeExponent, format));
  words[TABLE_HEADER.closeEnd / 4] = slotOrigin + firstNotClose * slotBytes;
  words[TABLE_HEADER.errorOffset / 4] = at.errors - at.slots;
  return words;
}
