/** A fault in a file's contents. Lines count from 1. */
export class InputError extends Error {
  constructor(cause: string, line?: number, column?: string) {
    const place = [line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(", ");
    super(place ? `${place}: ${cause}` : cause);
  }
}
