import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { writeFileSync } from "node:fs";
import { expectRefusal, scratchFolder, SEEDED } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";
import { parseNumberTable } from "./number-table.js";

const path = scratchFolder();

function parse(text, options = {}) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  return { rows: parseNumberTable(text, "t.csv", { ...options, onWarning }), warnings };
}

/** Rows parted by semicolons, for short expectations. */
const table = (text) => text.split(";").map((row) => row.trim().split(" ").map(Number));
const PLAIN = "1.5 2.5; 4.5 5.5";

describe("read rightly, and in silence", () => {
  test.each([
    ["R's write.csv", '"","V1","V2"\n"1",1.5,2.5\n"2",4.5,5.5\n', PLAIN],
    ["R's write.csv2", '"";"V1";"V2"\n"1";1,5;2,5\n"2";4,5;5,5\n', PLAIN],
    ["R's write.table", '"V1" "V2"\n"1" 1.5 2.5\n"2" 4.5 5.5\n', PLAIN],
    ["R's, without quotes", "V1 V2\n1 1.5 2.5\n2 4.5 5.5\n", PLAIN],
    ["R's, without a heading", '"1" 1.5 2.5\n"2" 4.5 5.5\n', PLAIN],
    ["R's, of chosen rows", '"","a","b"\n"7",1.5,2.5\n"3",4.5,5.5\n', PLAIN],
    ["R's, with named rows", '"a" "b"\n"left one" 1.5 2.5\n"right" 4.5 5.5\n', PLAIN],
    ["R's, with labels for names", '"17","53"\n1.5,2.5\n4.5,5.5\n', PLAIN],
    ["R's vector", '"","x"\n"1",0.5\n"2",0.25\n', "0.5; 0.25"],
    ["R's vector, by write.table", '"x"\n"1" 0.5\n"2" 0.25\n', "0.5; 0.25"],
    ["pandas' default", ",0,1\n0,1.5,2.5\n1,4.5,5.5\n", PLAIN],
    ["pandas', with tabs", "\t0\t1\n0\t1.5\t2.5\n1\t4.5\t5.5\n", PLAIN],
    ["pandas', with spaces", " 0 1\n0 1.5 2.5\n1 4.5 5.5\n", PLAIN],
    ["pandas', with names", ",a,b\n4,1.5,2.5\n9,4.5,5.5\n", PLAIN],
    ["pandas', with labels", ",17,53\n17,1.5,2.5\n53,4.5,5.5\n", PLAIN],
    ["pandas', with a named index", "region,17,53\n17,1.5,2.5\n53,4.5,5.5\n", PLAIN],
    ["pandas', saved twice", "Unnamed: 0,a,b\n0,1.5,2.5\n1,4.5,5.5\n", PLAIN],
    ["pandas' Series", ",0\n0,0.5\n1,0.25\n", "0.5; 0.25"],
    ["pandas' Series of whole numbers", ",w\n0,15\n1,25\n", "15; 25"],
    ["MATLAB's table", "Row,Var1,Var2\nleft,1.5,2.5\nright,4.5,5.5\n", PLAIN],
    ["MATLAB's save -ascii", "   1.5000000e+00   2.5e+00\n   4.5e+00   5.5e+00\n", PLAIN],
    ["MATLAB's source", "1.5 2.5; 4.5 5.5", PLAIN],
    ["MATLAB's source, by lines", "1 500;\n2 300;\n", "1 500; 2 300"],
    ["numpy.savetxt", "# a b\n1.5e+00 2.5e+00\n4.5e+00 5.5e+00\n", PLAIN],
    ["Excel's hint and margins", "sep=;\n;a;b;\n;1,5;2,5;\n;4,5;5,5;\n;;;\n", PLAIN],
    ["whole lines in quotes", '"1.5,2.5"\n"4.5,5.5"\n', PLAIN],
    ["a title in a spreadsheet", "Scan 3,\na,b\n１．５,2.5\n4.5,5.5\n", PLAIN],
    ["aligning tabs", "1.5\t\t2.5\n4.5\t5.5\n", PLAIN],
    ["no-break spaces between numbers", "1.5\u00a02.5\n4.5\u00a05.5\n", PLAIN],
    ["points between thousands", "0,5;1.500\n1.500;0,5\n", "0.5 1500; 1500 0.5"],
    ["spaces between thousands", "0,5;1 500\n1 500,5;0\n", "0.5 1500; 1500.5 0"],
    ["thin spaces between them", "0 1\u202f500\n2\u00a0500\u00a0000 0\n", "0 1500; 2500000 0"],
    ["apostrophes between them", "0;1'500\n1’500.5;0\n", "0 1500; 1500.5 0"],
    ["commas between them", '0.5,"1,500"\n"1,00,000.5",0\n', "0.5 1500; 100000.5 0"],
    ["commas between them, and tabs", "0.5\t1,500\n2,500,000\t0\n", "0.5 1500; 2500000 0"],
    ["millions", "1.500.000;2.000\n", "1500000 2000"],
    ["quoted decimal commas", '"1,5","2,500"\n', "1.5 2.5"],
    ["one column of decimal commas", "0,5\n0,05\n2\n", "0.5; 0.05; 2"],
    ["one column of spaced thousands", "5\n1 000\n2 500\n", "5; 1000; 2500"],
    ["three decimals", "0.000 1.500\n1.500 0.000\n", "0 1.5; 1.5 0"],
    ["hexadecimal floats", "0x1.8p+0 -0x1p-2 0x0.0p+0 0X1.Ap3", "1.5 -0.25 0 13"],
    ["Windows' infinity", "1.#INF -1.#IND 2", "Infinity NaN 2"],
    ["numbers that count", "0,1,2\n3,4,5\n", "0 1 2; 3 4 5"],
    ["a symmetric matrix", "0,1\n1,0\n", "0 1; 1 0"],
    ["a named column that counts", "t,y\n0,1.5\n1,2.5\n2,3.5\n", "0 1.5; 1 2.5; 2 3.5"],
    ["a list that starts with 0", "0\n0.5\n0\n", "0; 0.5; 0"],
  ])("%s", (_, text, rows) => expect(parse(text)).toEqual({ rows: table(rows), warnings: [] }));
});

describe("a doubt is named, and its remedy ends it", () => {
  test.each([
    ["0,1\n1.5,2.5\n4.5,5.5", PLAIN, /pandas.*0\.0/, "0.0,1\n1.5,2.5", "0 1; 1.5 2.5"],
    ["0,1,2\n0,5,3\n5,0,1\n3,1,0", "0 5 3; 5 0 1; 3 1 0", /left out/, "0.0,1\n0,5", "0 1; 0 5"],
    ["0,1\n5,7\n5,9", "0 1; 5 7; 5 9", /read as data/, "0.0,1\n5,7", "0 1; 5 7"],
    ["0\n0.5\n0.0", "0.5; 0", /left out/, "0.0\n0.5\n0.0", "0; 0.5; 0"],
    ["0\n0.5\n0.25", "0; 0.5; 0.25", /read as data/, "0.5\n0.25", "0.5; 0.25"],
    ["0,1.5\n1,4.5", "0 1.5; 1 4.5", /index=False/, "0.0,1.5\n1,4.5", "0 1.5; 1 4.5"],
    ["a b\n1 5 6\n2 7 8\n3 9 9", "1 5 6; 2 7 8; 3 9 9", /row\.names/, "a b\n5 6", "5 6"],
    ['0,"1,500"\n"1,500",0', "0 1500; 1500 0", /read as 1500/, "0,1500", "0 1500"],
    ["0;1.500\n1.500;0", "0 1.5; 1.5 0", /read as 1\.5/, "0;1.5000\n1.500;0", "0 1.5; 1.5 0"],
    ["5\n1.000\n2.000", "5; 1; 2", /thousands/, "5\n1000", "5; 1000"],
    ["0,1 500\n1 500,0", "0 1500; 1500 0", /as one number/, "0,1;500", "0.1 500"],
    ["0 1 000 2 000", "0 1 0 2 0", /1 and 000/, "0 1000 2000", "0 1000 2000"],
    ["0,25\n0,75\n1,5", "0 25; 0 75; 1 5", /two numbers/, "a,b\n0,25\n0,75", "0 25; 0 75"],
    ["0,25\n3\n0,75", "0.25; 3; 0.75", /one number/, "0.25\n3", "0.25; 3"],
    [",2\n3,", "NaN 2; 3 NaN", /empty cells/, "0,2\n3,0", "0 2; 3 0"],
    ['0.5\n""\n0.25', "0.5; 0.25", /line 2 has only empty/, "0.5\nNaN", "0.5; NaN"],
    ["1\n2\n\n4\n5", "1; 2; 4; 5", /line 3 is blank/, "1\n2\n0\n4", "1; 2; 0; 4"],
    ["w\nabout 1\n2", "2", /line 2 starts with "about"/, "w\n1\n2", "1; 2"],
    ["a,b,c\n1,2,\n3,4,", "1 2; 3 4", /3 columns, but only 2/, "a,b\n1,2", "1 2"],
    ["0 1\n1.5 2.5", "0 1; 1.5 2.5", /read as data/, "0.0 1\n1.5 2.5", "0 1; 1.5 2.5"],
    ["0\n5\n9", "0; 5; 9", /read as data/, "0.0\n5\n9", "0; 5; 9"],
    ["l.5,2\n3,4", "3 4", /line 1 starts with "l\.5"/, "#l.5,2\n3,4", "3 4"],
  ])("%j", (text, rows, message, mended, mendedRows) => {
    expect(parse(text)).toEqual({ rows: table(rows), warnings: [expect.stringMatching(message)] });
    expect(parse(mended)).toEqual({ rows: table(mendedRows), warnings: [] });
  });
});

test.each([
  ["1,2\nNA,4\n", /line 2, column 1: the value is missing/],
  ['"","V1"\n"1",NA\n"2",3\n', /line 2, column 1: the value is missing/],
  ["1,2\n3,\n", /line 2, column 2: the value is missing/],
  ["1\t\t3\n4\t5\t6\n", /line 1, column 2: the value is missing/],
  ["1;2\n#WERT!;4\n", /#WERT!/],
  ["1,2\n#####,4\n", /#####/],
  ["1,2\n3,4\nTotal,6\n", /line 3, column 1: "Total"/],
  ["1;01.05.2024\n", /01\.05\.2024/],
  ["0,5;01.05.2024\n", /01\.05\.2024/],
  ["50%,2\n", /50%/],
])("%j is refused with the place", (text, message) =>
  expectRefusal(() => parse(text), "invalid-table", message),
);

test("what the reader expects settles a doubt", () => {
  const isSquare = (rows) => rows.length === rows[0].length;
  const isList = (rows) => rows[0].length === 1;
  for (const [text, fits, rows] of [
    ["0,1\n5,7\n8,9", isSquare, "5 7; 8 9"],
    ["0,5,7\n1,8,9", isSquare, "5 7; 8 9"],
    ["0,1\n1.5,2.5", isSquare, "0 1; 1.5 2.5"],
    ["0,25\n0,75", isList, "0.25; 0.75"],
    ["0,0\n1,1000\n2,1000", isList, "0; 1000; 1000"],
    ["1 500\n2 500", isList, "1500; 2500"],
  ])
    expect(parse(text, { fits })).toEqual({ rows: table(rows), warnings: [] });
});

test("columns follow their names, where the reader has a layout", () => {
  const layouts = [["x", "y", "z", "b"]];
  for (const text of [
    "b,x,y,z\n1000,1,2,3",
    "# bval gx gy gz\n1000 1 2 3",
    ",z,b (s/mm²),Y,dir_x\n0,3,1000,2,1",
    "b-value;read;phase;slice\n1000;1;2;3",
    "Table of b values\n1 2 3 1000",
  ])
    expect(parse(text, { layouts })).toEqual({ rows: [[1, 2, 3, 1000]], warnings: [] });
  expect(parse("te,b,x,y,z\n0.1,1000,1,2,3", { layouts })).toEqual({
    rows: [[1, 2, 3, 1000]],
    warnings: [expect.stringMatching(/not used: te/)],
  });
  expect(parse("delta DELTA\n1 2", { layouts: [["Δ", "δ"]] }).rows).toEqual([[2, 1]]);
  expect(parse("y 3 4\nx 1 2\nz 5 6", { layouts: [["x", "y", "z"]] }).rows).toEqual(
    table("1 2; 3 4; 5 6"),
  );
});

test("numbers in any locale's form come back, or a doubt is named", () => {
  const value = fc
    .integer({ min: -3e8, max: 3e8 })
    .chain((n) => fc.constantFrom(n, n % 4e5, n % 9));
  const matrix = fc.array(fc.array(value, { minLength: 2, maxLength: 2 }), { minLength: 1 });
  const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "en-IN", "sv-SE");
  const property = fc.property(
    matrix,
    locale,
    fc.constantFrom(";", "\t", ","),
    (cents, tag, mark) => {
      const rows = cents.map((row) => row.map((n) => n / 100 + 0));
      const cell = (number) => {
        const text = number.toLocaleString(tag);
        return text.includes(mark) ? `"${text}"` : text;
      };
      let read;
      try {
        read = parse(rows.map((row) => row.map(cell).join(mark)).join("\n"));
      } catch (error) {
        return expect(error.code).toBe("ambiguous-number");
      }
      if (read.warnings.length === 0) expect(read.rows).toEqual(rows);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});

test("any text gives even rows or a typed error", () => {
  const piece = fc.constantFrom(
    ..."0 1 2 500 000 a x NA e . . , , ; \" ' # - |".split(" "),
    ..." \t\n\n",
  );
  const property = fc.property(
    fc.array(piece, { maxLength: 30 }),
    fc.boolean(),
    (pieces, isKeen) => {
      const options = isKeen ? { fits: (rows) => rows[0].length === 1, layouts: [["x", "y"]] } : {};
      let rows;
      try {
        ({ rows } = parse(pieces.join(""), options));
      } catch (error) {
        return expect(error).toBeInstanceOf(ax.InputError);
      }
      expect(rows[0].length).toBeGreaterThan(0);
      expect(rows.flat().every((value) => typeof value === "number")).toBe(true);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
});

describe("the readers", () => {
  const FUSSY = {
    onWarning(message) {
      throw new Error(message);
    },
  };
  const saved = (text) => {
    writeFileSync(path("saved.csv"), text);
    return path("saved.csv");
  };

  test("an array that looks numbered is written so that it comes back whole", async () => {
    for (const values of [
      [0, 1, 1.5, 2.5],
      [0, 1.5, 1, 2.5],
    ]) {
      const array = { data: Float64Array.from(values), shape: [2, 2] };
      await ax.writeArray(array, path("own.csv"));
      expect(await ax.readArray(path("own.csv"), FUSSY)).toEqual(array);
    }
  });

  test.each([
    '"","V1","V2"\n"1",5,1017\n"2",0,3\n',
    ",0,1\n0,5,1017\n1,0,3\n",
    "0,5,1017\n1,0,3\n",
    "5.0e+00 1.017e+03\n0.0e+00 3.0e+00\n",
  ])("assignments from %j", async (text) => {
    expect([...(await ax.readAssignments(saved(text), FUSSY))]).toEqual([5, 1017, 0, 3]);
  });

  test.each([",0,1\n0,900,0\n1,500,-200\n", "0,1\n900,0\n500,-200\n", "0,900,0\n1,500,-200\n"])(
    "a response from %j",
    async (text) => {
      const { coefficients } = await ax.readResponse(saved(text), FUSSY);
      expect(coefficients.map((row) => [...row])).toEqual(table("900 0; 500 -200"));
    },
  );
});
