/** Chooses the reader for a text file of points. Nothing that it imports needs a file system. */
import { LammpsDataReader, looksLikeLammpsData } from "./lammps-data.ts";
import { DumpReader, looksLikeDump } from "./lammps-dump.ts";
import { looksLikeMol2, Mol2Reader } from "./mol2.ts";
import { looksLikePdb, PdbReader } from "./pdb.ts";
import type { LineReader, ReadRequest } from "./points.ts";
import { TableReader } from "./table.ts";
import { refuseUnsupportedText } from "./unsupported.ts";
import { looksLikeXyz, XyzReader } from "./xyz.ts";

/** The formats with the most distinctive grammars are tried first. The extension decides only what they leave open. */
export function lineReaderFor(head: readonly string[], extension: string, request: ReadRequest): LineReader {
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
