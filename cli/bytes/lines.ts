/** From a stream of bytes to numbered lines, in memory that does not grow with the file. */
import { InputError } from "./input-error.ts";

const LONGEST_LINE = 1e6;

/** How much of a file is looked at to tell its format. */
export const HEAD_BYTES = 65536;

/** UTF-16 is known by its mark, or by the zero byte in every ASCII character. */
function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe || bytes[0] > 0 && bytes[1] === 0) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff || bytes[0] === 0 && bytes[1] > 0) return "utf-16be";
  return "utf-8";
}

/** Numbers and column names are ASCII, so a legacy code page can garble only text that is not read. */
function decoderFor(head: Uint8Array): InstanceType<typeof TextDecoder> {
  return new TextDecoder(encodingOf(head));
}

/** The whole lines among a file's first bytes. */
export function linesOf(head: Uint8Array): string[] {
  const lines = decoderFor(head).decode(head).split(/\r\n?|\n/);
  return head.length === HEAD_BYTES && lines.length > 3 ? lines.slice(0, -1) : lines;
}

/** Calls `take` with each line, without its ending, and its number from 1. `head` is how the stream begins. */
export async function forEachLine(
  head: Uint8Array,
  chunks: AsyncIterable<Uint8Array>,
  take: (text: string, line: number) => void,
): Promise<void> {
  const decoder = decoderFor(head);
  let rest = "";
  let count = 0;
  const deal = (text: string, isLast: boolean): void => {
    if (text.includes("\0")) throw new InputError("this is not a text file in UTF-8, UTF-16 or an 8-bit encoding");
    // A carriage return at the end may be the first half of a line ending.
    const held = !isLast && text.endsWith("\r") ? "\r" : "";
    const lines = text.slice(0, text.length - held.length).split(text.includes("\r") ? /\r\n?|\n/ : "\n");
    rest = isLast ? "" : lines.pop()! + held;
    for (const line of lines) take(line, ++count);
    if (rest.length > LONGEST_LINE) {
      throw new InputError(`the line is longer than the limit of ${LONGEST_LINE} characters`, count + 1);
    }
  };
  for await (const chunk of chunks) deal(rest + decoder.decode(chunk, { stream: true }), false);
  deal(rest + decoder.decode(), true);
}
