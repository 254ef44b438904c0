import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { SEEDED } from "../../../test-support/helpers.js";
import { InputError } from "../../index.js";
import { parseColorTable } from "./color-table.js";

const LABELS = { 17: "Left hippocampus", 1001: "Bank" };
const COLORS = { 17: [255, 51, 0], 1001: [0, 102, 255] };

function parse(text) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  return { ...parseColorTable(text, "t", { onWarning }), warnings };
}

test.each([
  [
    "ITK-SNAP's",
    '# IDX -R- -G- -B- -A-- VIS MSH LABEL\n   17 255 51 0 0.5 1 1 "Left hippocampus"\n 1001 0 102 255 1 1 0 "Bank"',
  ],
  ["FSLeyes'", "17 1.0 0.2 0.0 Left hippocampus\n1001 0.0 0.4 1.0 Bank"],
  [
    "BIDS'",
    "index\tabbreviation\tname\tcolor\tmapping\n17\tLH\tLeft hippocampus\t#ff3300\t9\n1001\tn/a\tBank\t#0066ff\t8",
  ],
  [
    "R's write.csv",
    '"","id","name","r","g","b"\n"1",17,"Left hippocampus",255,51,0\n"2",1001,"Bank",0,102,255',
  ],
  [
    "R's write.table",
    '"id" "name" "r" "g" "b"\n"1" 17 "Left hippocampus" 255 51 0\n"2" 1001 "Bank" 0 102 255',
  ],
  ["pandas' numbered", ",0,1,2,3,4\n0,17,Left hippocampus,255,51,0\n1,1001,Bank,0,102,255"],
  ["pandas' indexed by label", ",name,r,g,b\n17,Left hippocampus,255,51,0\n1001,Bank,0,102,255"],
  ["a reordered", "name;blue;green;red;label\nLeft hippocampus;0;51;255;17\nBank;255;102;0;1.001"],
  ["a colour-first", "color\tname\tindex\n#ff3300\tLeft hippocampus\t17\n#0066ff\tBank\t1001"],
  ["a spaced", "17 Left hippocampus 255 51 0 0\n1001 Bank 0 102 255 0"],
])("%s table", (_, text) => {
  expect(parse(text)).toEqual({ labels: LABELS, colors: COLORS, warnings: [] });
});

test("coordinates and counts under a heading are no colours", () => {
  for (const text of [
    "index,name,x,y,z\n17,Left hippocampus,25,20,10\n1001,Bank,50,40,5",
    "index\tname\tnetwork\n17\tLeft hippocampus\t7\n1001\tBank\t3",
  ])
    expect(parse(text)).toEqual({ labels: LABELS, colors: {}, warnings: [] });
});

test("of MRtrix3's two names the short one is taken, and a label with two lines is named", () => {
  expect(parse("1 L.B ctx-lh-bank 25 100 40 255\n2 L.C ctx-lh-cuneus 1 2 3 255").labels).toEqual({
    1: "L.B",
    2: "L.C",
  });
  expect(parse("1 a\n1 b")).toMatchObject({
    labels: { 1: "b" },
    warnings: [expect.stringMatching(/last was taken: 1/)],
  });
});

test("any text gives bytes for colours, or a typed error", () => {
  const piece = fc.constantFrom(
    ...'0 1 17 255 0.5 index name r g b color #ff0000 , , ; " #'.split(" "),
    ..."   \t\n\n",
  );
  const property = fc.property(fc.array(piece, { maxLength: 40, size: "max" }), (pieces) => {
    let colors;
    try {
      ({ colors } = parse(pieces.join("")));
    } catch (error) {
      return expect(error).toBeInstanceOf(InputError);
    }
    expect(
      Object.values(colors)
        .flat()
        .every((part) => part === (part & 255)),
    ).toBe(true);
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});
