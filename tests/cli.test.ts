import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { readCsv } from "../cli/csv.ts";
import { readPqr } from "../cli/pqr.ts";
import { decode } from "../cli/text.ts";
import { assertClose } from "./support/check.ts";
import { runScript } from "./support/process.ts";

const EXPECTED = { coordinates: [0, 0, 0, 3, 0, 0, 0, -4, 0], charges: [1, -0.5, 2] };
const CSV = "x,y,z,charge\n0,0,0,1\n3,0,0,-0.5\n0,-4,0,2\n";
const PQR = `REMARK   1 three atoms
ATOM      1  N   GLY     1       0.000   0.000   0.000  1.0000 1.8240
ATOM      2  CA  GLY A   1       3.000   0.000   0.000 -0.5000 1.9080
HETATM10003  O   HOH A1002       0.000  -4.000   0.000  2.0000 1.6612 O
TER
END
`;

function inFolder(files, use) {
  const folder = mkdtempSync(join(tmpdir(), "dmk-"));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    use((name) => join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const dmk = (...args) => runScript("cli/main.ts", args);

test("sum writes the five columns and reports the energy, for CSV and PQR alike", () => {
  inFolder({ "in.csv": CSV, "in.pqr": PQR }, (path) => {
    const piped = dmk("sum", path("in.csv")),
      saved = dmk("sum", path("in.pqr"), "--eps", "1e-9", "-o", path("out.csv"));
    assert.equal(
      piped.stdout,
      `x,y,z,charge,potential\n0,0,0,1,${0.5 - 0.5 / 3}\n3,0,0,-0.5,${1 / 3 + 0.4}\n0,-4,0,2,${0.25 - 0.1}\n`,
    );
    assert.equal(readFileSync(path("out.csv"), "utf8"), piped.stdout);
    assert.deepEqual([piped.status, saved.status, saved.stdout], [0, 0, ""]);
    assertClose(Number(saved.stderr.match(/^energy: (.*)$/m)[1]), -0.5 / 3 + 2 / 4 - 1 / 5, 1e-15);
  });
});

test("wrong use exits non-zero with one line, and leaves every file as it was", () => {
  inFolder({ "in.csv": CSV, "bad.csv": CSV.replace("-0.5", "?"), "out.csv": "precious" }, (path) => {
    const failures = [
      [
        [path("bad.csv"), "-o", path("out.csv")],
        /bad\.csv: line 3, column charge: expected a finite number, but found "\?"/,
      ],
      [[path("none.csv")], /none\.csv: there is no such file/],
      [[path("in.csv"), "--eps", "tiny"], /eps must be from 1e-12 to 1e-2, but is "tiny"/],
      [[path("in.csv"), "-o", path("in.csv")], /would overwrite the input/],
      [[path("in.csv"), "-o", path("out.npy")], /must be a \.csv file/],
      [[path("in.csv"), "--fast"], /unknown option '--fast'/],
    ];
    for (const [args, message] of failures) {
      const { status, stdout, stderr } = dmk("sum", ...args);
      assert.deepEqual([status, stdout, stderr.trim().split("\n").length], [1, "", 1]);
      assert.match(stderr, message);
    }
    assert.deepEqual(readdirSync(path("")).sort(), ["bad.csv", "in.csv", "out.csv"]);
    assert.deepEqual([readFileSync(path("out.csv"), "utf8"), readFileSync(path("in.csv"), "utf8")], ["precious", CSV]);
  });
});

test("a table reads the same however it was saved", () => {
  const texts = [
    CSV.slice(CSV.indexOf("\n") + 1),
    CSV.replaceAll("\n", "\r\n"),
    CSV.replaceAll(",", "\t"),
    CSV.replaceAll(",", ";").replace(".", ","),
    `Three charges, measured today\n# a comment\n\n${CSV}\n,,,\n`,
    `# ${CSV.replace("-0.5", "-5.0D-1")}`,
    ',Q,name,Z,Y,X\n0,1,"a, b",0,0,0\n1,-.5,"two\nlines",0,0,3\n2,+2,c,0,-4,0',
  ];
  const encodings = [
    `\ufeff${CSV}`,
    Buffer.from(`\ufeff${CSV}`, "utf16le"),
    Buffer.from(CSV, "utf16le").swap16(),
    Buffer.from(`Å\n${CSV}`, "latin1"),
  ];
  for (const contents of [...texts, ...encodings]) assert.deepEqual(readCsv(decode(Buffer.from(contents))), EXPECTED);
});

test("a broken or ambiguous table is refused with its line", () => {
  const refusals = [
    ["x,y,charge\n1,2,3\n", /line 1: the header has no column named z/],
    ["x,y,z,q,mass\n1,2,3,4,5\n", /line 1: "q" and "mass" could each be the charge/],
    ["1,2,3,4,5\n", /line 1: without a header there must be 4 columns/],
    ["1,2,3,oops\n1,2,3,4\n", /line 1, column charge/],
    ["a,b,c,d\n1,2,3,4\n", /line 1: expected a header/],
    [`${CSV}1,2,3\n`, /line 5: expected 4 fields, but found 3/],
    [`${CSV}1,2,3,4,5\n`, /line 5: expected 4 fields, but found 5/],
    [`${CSV}\n1,,3,4\n`, /line 6, column y: .* found nothing/],
    [`${CSV}#DIV/0!,2,3,4\n`, /line 5, column x: .* found "#DIV\/0!"/],
    [`${CSV}1,2,1e999,4\n`, /line 5, column z/],
    ["x;y;z;q\n1,5;2;3;4\n1.234;2;3;4\n", /line 3, column x: .* decimal mark/],
    ["x,y,z,q\n", /no rows/],
    ["", /found no table/],
  ];
  for (const [text, message] of refusals) assert.throws(() => readCsv(text), message);
});

test("PQR is read with or without chains, and with its columns run together", () => {
  assert.deepEqual(readPqr(PQR), EXPECTED);
  const crowded =
    "ATOM      1  N   GLY     1    -100.125-200.5001300.250 -0.3000 1.8240\nATOM 2 H MET 1 -7.16686 5.76716 -3.90227 0.33 0.2";
  assert.deepEqual(readPqr(crowded), {
    coordinates: [-100.125, -200.5, 1300.25, -7.16686, 5.76716, -3.90227],
    charges: [-0.3, 0.33],
  });
});

test("a broken PQR file is refused with its line", () => {
  assert.throws(() => readPqr(PQR.replace(" 1.9080", "")), /line 3: an atom must end in/);
  assert.throws(() => readPqr(PQR.replace("3.000", "*****")), /line 3, column x/);
  assert.throws(() => readPqr(`MODEL 1\n${PQR}MODEL 2\n`), /line 8: a second model/);
  assert.throws(() => readPqr(PQR.replace("ATOM      2", "> ATOM    2")), /line 3: this looks like an atom/);
  assert.throws(() => readPqr("END\n"), /no ATOM or HETATM/);
});
