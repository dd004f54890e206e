/** Reads one rank's rows of a .npy file, and none of the others'. The ranks take equal runs of rows, in order. */
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import type { Ranks } from "../../core/ranks/ranks.ts";
import { InputError } from "../bytes/input-error.ts";
import {
  checkDataLength,
  checkNotPickled,
  looksLikeNpy,
  type NpyHeader,
  readNpyHeader,
  viewOf,
} from "../bytes/npy-array.ts";
import { ByteSource, namingFile, statusOfInput } from "../bytes/source.ts";
import type { Readers } from "../inputs.ts";
import { PointCollector } from "../read/collector.ts";
import { symbolOf } from "../read/elements.ts";
import { addRows, type ArrayColumn, selectColumns } from "../read/npy.ts";
import type { PointFile, ReadRequest } from "../read/points.ts";

/** About how much of a file is read at once. */
const BLOCK_BYTES = 2 ** 24;

const NEEDS_NPY = "--mpi needs a .npy file that is not compressed or piped, so that each rank can read its own rows";

async function headerOf(path: string): Promise<NpyHeader> {
  const stats = path === "-" ? undefined : statusOfInput(path);
  if (!stats?.isFile()) throw new InputError(NEEDS_NPY);

  const source = new ByteSource(createReadStream(path));
  try {
    if (!looksLikeNpy(await source.peek(8))) throw new InputError(NEEDS_NPY);
    const header = await readNpyHeader(source, { isReadWhole: false });
    checkNotPickled(header);
    checkDataLength(header, stats.size - header.dataStart);
    return header;
  } finally {
    await source.close();
  }
}

function readBytes(file: number, position: number, length: number): DataView {
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length;) {
    const count = readSync(file, bytes, done, length - done, position + done);
    if (count === 0) throw new InputError("the file was cut short while it was read");
    done += count;
  }
  return viewOf(bytes);
}

/** Returns the function that gives a column's bytes in some rows, as if those rows were the whole array. */
function blockOf(
  file: number,
  { dataStart, fortranOrder, isRecord }: NpyHeader,
  { first, rows, stride }: { first: number; rows: number; stride: number },
): (column: ArrayColumn) => ArrayColumn & { data: DataView } {
  const readFrom = (offset: number): DataView => readBytes(file, dataStart + offset + first * stride, rows * stride);
  if (fortranOrder && !isRecord) return (column) => ({ ...column, offset: 0, data: readFrom(column.offset) });

  // The columns are interleaved, so one read serves them all.
  const data = readFrom(0);
  return (column) => ({ ...column, data });
}

async function readRows(ranks: Ranks, path: string, request: ReadRequest): Promise<PointFile> {
  const header = await headerOf(path);
  const { selection, columns } = selectColumns(header, request, ranks.size);
  const [start, end] = [ranks.rank, ranks.rank + 1].map((rank) => Math.floor(header.shape[0] * rank / ranks.size));
  const [{ stride }] = columns;
  const rowsPerBlock = Math.ceil(BLOCK_BYTES / stride);

  const collector = new PointCollector(request, symbolOf);
  collector.beginFrame();
  collector.select(selection);
  const file = openSync(path, "r");
  try {
    for (let first = start; first < end && collector.isWanted; first += rowsPerBlock) {
      const rows = Math.min(rowsPerBlock, end - first);
      const inBlock = blockOf(file, header, { first, rows, stride });
      addRows(collector, selection, rows, (at) => inBlock(columns[at]), first);
    }
  } finally {
    closeSync(file);
  }
  return collector.finish(".npy");
}

export function readersOfRows(ranks: Ranks): Readers {
  async function readPoints(path: string, request: ReadRequest): Promise<PointFile> {
    const own = await namingFile(path, () => readRows(ranks, path, request));
    // A notice, such as that every charge is zero, holds of the file only if it holds of every rank's rows.
    return ranks.some(own.notices.length === 0) ? { ...own, notices: [] } : own;
  }

  return {
    readPoints,
    async readTargets(path, request) {
      const points = await readPoints(path, { ...request, role: "targets" });
      return { ...points, points };
    },
  };
}
