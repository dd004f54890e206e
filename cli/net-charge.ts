/** Removes a net charge that comes only from the rounding of a file's digits, as in three times 0.333 less 1. */
import { maxAbs } from "../core/math/arrays.ts";
import { ALONE, type Ranks } from "../core/ranks/ranks.ts";
import { roundingOf } from "./read/digits.ts";
import type { Frame } from "./read/points.ts";

/**
 * Over many atoms the roundings add up to more than a whole ion, which must not pass for them. So the net charge must
 * also be within this fraction of the largest charge.
 */
const LARGEST_FRACTION = 0.05;

/** Up to this fraction of Σ|q|, a net charge is the rounding of doubles, which the library allows. */
const NEGLIGIBLE_FRACTION = 1e-12;

/**
 * The frame with neutral charges, and the net charge that was removed, or undefined if there is none that rounding
 * explains. Each charge moves by the same fraction of its own rounding, so it still rounds to what the file has.
 */
export function withoutRoundingCharge(
  frame: Frame,
  ranks: Ranks = ALONE,
): { frame: Frame; removed: number } | undefined {
  const { charges, digits } = frame;
  const net = ranks.compensatedSum(charges);
  const negligible = NEGLIGIBLE_FRACTION * ranks.compensatedSum(charges.map(Math.abs));
  if (Math.abs(net) <= negligible || Math.abs(net) > LARGEST_FRACTION * ranks.max(maxAbs(charges))) return undefined;

  const roundings = charges.map((charge) => roundingOf(charge, digits));
  const total = ranks.compensatedSum(roundings);
  if (Math.abs(net) > total + negligible) return undefined;

  const neutral = charges.map((charge, i) => charge - net * (roundings[i] / total));
  return { frame: { ...frame, charges: neutral }, removed: net };
}
