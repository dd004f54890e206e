/** Small files of atoms in each text format. Each takes rows of x, y, z and charge, which may be text already. */

const linesOf = (rows, write) => rows.map((row, i) => `${write(row, i + 1)}\n`).join("");

/** An atom record up to column 54. A coordinate that is too wide for its columns is set off by a space. */
export function atomRecord(name, position, serial = 1) {
  const texts = position.map((x) => typeof x === "number" ? x.toFixed(3) : x);
  const coordinates = texts.map((text) => text.length > 8 ? ` ${text}` : text.padStart(8)).join("");
  return `ATOM  ${String(serial).padStart(5)} ${name.padEnd(4)} LIG A   1    ${coordinates}`;
}

export function dump(names, rows, { boundaries = "pp pp pp", box = "0 9\n0 9\n0 9" } = {}) {
  return `ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n${rows.length}\nITEM: BOX BOUNDS ${boundaries}\n${box}\n` +
    `ITEM: ATOMS ${names}\n${linesOf(rows, (row) => row.join(" "))}`;
}

export function data(hint, rows, { header = "0 9 xlo xhi\n0 9 ylo yhi\n0 9 zlo zhi", sections = "" } = {}) {
  return `A title\n\n${rows.length} atoms\n2 atom types\n${header}\n\n${sections}Atoms${hint && ` # ${hint}`}\n\n` +
    `${linesOf(rows, (row) => row.join(" "))}\nVelocities\n\n${linesOf(rows, (_, id) => `${id} 0 0 0`)}`;
}

export const WRITERS = {
  xyz: (rows) =>
    `${rows.length}\nProperties=species:S:1:pos:R:3:charge:R:1\n${linesOf(rows, (row) => `C ${row.join(" ")}`)}`,

  dump: (rows) => dump("id type q x y z", rows.map(([x, y, z, q], i) => [i + 1, 1, q, x, y, z])),

  data: (rows) => data("full", rows.map(([x, y, z, q], i) => [i + 1, 1, 1, q, x, y, z])),

  mol2: (rows) =>
    `# a comment\n@<TRIPOS>MOLECULE\nligand\n${rows.length} 1\nSMALL\nUSER_CHARGES\n\n@<TRIPOS>ATOM\n` +
    linesOf(rows, ([x, y, z, q], id) => `${id} C${id} ${x} ${y} ${z} C.ar 1 LIG1 ${q}`) + "@<TRIPOS>BOND\n1 1 2 ar\n",

  pdbqt: (rows) =>
    `REMARK  0 active torsions\nROOT\n${
      linesOf(rows, ([x, y, z, q], id) => `${atomRecord("C", [x, y, z], id)}  1.00 20.00    ${q.padStart(6)} A`)
    }ENDROOT\nTORSDOF 0\n`,
};
