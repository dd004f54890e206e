/** Reads points from a file or from standard input, in whichever format its contents show. */
import { InputError } from "../bytes/input-error.ts";
import { forEachLine, HEAD_BYTES, linesOf } from "../bytes/lines.ts";
import { looksLikeNpy } from "../bytes/npy-array.ts";
import { type ByteSource, withFile } from "../bytes/source.ts";
import { looksLikeZip } from "../bytes/zip.ts";
import { LammpsDataReader, looksLikeLammpsData } from "./lammps-data.ts";
import { DumpReader, looksLikeDump } from "./lammps-dump.ts";
import { looksLikeMol2, Mol2Reader } from "./mol2.ts";
import { readNpy } from "./npy.ts";
import { readNpz } from "./npz.ts";
import { looksLikePdb, PdbReader } from "./pdb.ts";
import type { LineReader, PointFile, ReadRequest } from "./points.ts";
import { TableReader } from "./table.ts";
import { refuseUnsupportedBinary, refuseUnsupportedText } from "./unsupported.ts";
import { looksLikeXyz, XyzReader } from "./xyz.ts";

/** The formats with the most distinctive grammars are tried first. The extension decides only what they leave open. */
function lineReaderFor(head: readonly string[], extension: string, request: ReadRequest): LineReader {
  if (looksLikeDump(head)) return new DumpReader(request);
  if (looksLikeMol2(head)) return new Mol2Reader(request);
  if (looksLikeLammpsData(head)) return new LammpsDataReader(request);

  const isNamedTable = extension === ".csv" || extension === ".tsv";
  if (isNamedTable) return new TableReader(request);
  if (looksLikeXyz(head)) return new XyzReader(request);
  refuseUnsupportedText(head);

  if (looksLikePdb(head) || [".pqr", ".pdbqt"].includes(extension)) return new PdbReader(request, extension);
  // A .xyz file is as often a bare table of coordinates, so that extension tells nothing.
  return extension === ".extxyz" ? new XyzReader(request) : new TableReader(request);
}

/** `extension` is the file's, if it has one. */
export async function readSource(source: ByteSource, extension: string, request: ReadRequest): Promise<PointFile> {
  const head = await source.peek(HEAD_BYTES);
  if (head.length === 0) throw new InputError("the file is empty");
  if (looksLikeZip(head)) return readNpz(source, request);
  refuseUnsupportedBinary(head);
  if (looksLikeNpy(head) || extension === ".npy") return readNpy(source, request);

  const reader = lineReaderFor(linesOf(head), extension, request);
  await forEachLine(head, source, (text, line) => reader.take(text, line));
  return reader.finish();
}

/** The path "-" is standard input. */
export function readPoints(path: string, request: ReadRequest): Promise<PointFile> {
  return withFile(path, (source, extension) => readSource(source, extension, request));
}
