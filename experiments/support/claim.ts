/** A statement of the paper, put to a measurement. */
export interface Claim {
  readonly claim: string;
  readonly paper: string;
  readonly measured: string;
  readonly holds: boolean;
}

export const short = (x: number): string => x.toExponential(1);

/** The slope of log y against log x, by least squares. */
export function fittedExponent(xs: readonly number[], ys: readonly number[]): number {
  const centred = (values: readonly number[]): number[] => {
    const logs = values.map(Math.log);
    const mean = logs.reduce((a, b) => a + b) / logs.length;
    return logs.map((value) => value - mean);
  };
  const [u, v] = [centred(xs), centred(ys)];
  return u.reduce((sum, x, i) => sum + x * v[i], 0) / u.reduce((sum, x) => sum + x * x, 0);
}
