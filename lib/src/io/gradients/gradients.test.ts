import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { rmSync, writeFileSync } from "node:fs";
import { rigidAffine } from "../../../test-support/arbitraries.js";
import {
  expectClose,
  expectRefusal,
  scratchFolder,
  SEEDED,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const LAS = ax.scalingAffine([-2, 2, 2]);
const BVAL = "0 1000 1000 2000.5\n";
const BVEC = "0 0.6 0 -1\n0 0.8 0.6 0\n0 0 -0.8 0\n";
const WORLD = [0, 0, 0, -0.6, 0.8, 0, 0, 0.6, -0.8, 1, 0, 0];

function read(bval, bvec, affine = LAS) {
  writeFileSync(path("a.bval"), bval);
  writeFileSync(path("a.bvec"), bvec);
  return ax.readFslGradients(path("a.bval"), path("a.bvec"), { affine });
}

function expectClean(scheme) {
  expect([...scheme.bValues]).toEqual([0, 1000, 1000, 2000.5]);
  expectClose(scheme.directions, WORLD, 1e-12);
}

test("one bvec file means the same for an image stored LAS or RAS", async () => {
  expectClean(await read(BVAL, BVEC, LAS));
  expectClean(await read(BVAL, BVEC, ax.scalingAffine([1, 2, 3])));
});

test("either argument order, and either layout", async () => {
  expectClean(await read(BVEC, BVAL));
  expectClean(await read("0\n1000\n1000\n2000.5", "nan nan nan\n0.6 0.8 0\n0 0.6 -0.8\n-1 0 0"));
});

test.each([
  ["a byte-order mark and CRLF", (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
  ["old Mac line ends", (text) => text.replaceAll("\n", "\r")],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["big-endian UTF-16 without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ["a code page", (text) => Buffer.from(`# s/mm²\n${text}`, "latin1")],
  ["tabs and padding", (text) => text.replaceAll(" ", " \t").replaceAll("\n", "\t\n\n")],
  ["commas", (text) => text.replaceAll(" ", ",")],
  [
    "quotes, commas and empty cells",
    (text) =>
      `${text
        .replace(/[^\s]+/g, '"$&"')
        .replaceAll(" ", ", ")
        .replaceAll("\n", ",,\n")},,,\n`,
  ],
  ["semicolons with decimal commas", (text) => text.replaceAll(" ", ";").replaceAll(".", ",")],
  ["spaces with decimal commas", (text) => text.replaceAll(".", ",")],
  [
    "a title, a header and comments",
    (text) => `Scan 3 of 2024\nv1 v2 v3 v4\n% note\n${text.replace("\n", " # first\n")}`,
  ],
  [
    "exponents and Unicode minus",
    (text) =>
      text.replace(/[\d.]+/g, (n) => Number(n).toExponential()).replace(/(^|\s)-/g, "$1\u2212"),
  ],
])("%s", async (_, save) => expectClean(await read(save(BVAL), save(BVEC))));

test.each([
  ["0 1000 1000", BVEC, "gradient-count-mismatch", /a\.bval has 3 b-values.*a\.bvec has 4/],
  ["0 1000 1O00 2000", BVEC, "invalid-table", /line 1, column 3: "1O00"/],
  ["O 1000 1000 2000", BVEC, "invalid-table", /column 1/],
  ["0,1000,,2000", BVEC, "invalid-table", /missing/],
  ["0 1,000 1,000 2,000", BVEC, "ambiguous-number", /1,000/],
  [BVAL, "0 1 0 0\n0 0 1\n0 0 0 1", "invalid-table", /4 values on line 1, but 3 on line 2/],
  [BVAL, "0 1 0 0\n0 0 1 0", "invalid-table", /2 rows of 4/],
  ["", BVEC, "invalid-table", /no numbers/],
  ["\x01\x02\0\0", BVEC, "unknown-format", /not a text file/],
])("%j is refused with the place", (bval, bvec, code, message) =>
  expectRefusal(() => read(bval, bvec), code, message),
);

test("world directions survive both formats, on any grid", async () => {
  const scheme = ax.simulateScheme([
    { bValue: 0, count: 1 },
    { bValue: 987.5, count: 2 },
  ]);
  const property = fc.asyncProperty(rigidAffine, async (affine) => {
    await ax.writeFslGradients(scheme, path("b.bval"), path("b.bvec"), { affine });
    await ax.writeMrtrixGradients(
      await ax.readFslGradients(path("b.bval"), path("b.bvec"), { affine }),
      path("b.b"),
    );
    const back = await ax.readMrtrixGradients(path("b.b"));
    expectClose(back.directions, scheme.directions, 1e-11);
    expect(back.bValues).toEqual(scheme.bValues);
  });
  await fc.assert(property, SEEDED);
});

describe("readDwi", () => {
  const image = async (name, frames = 4) => {
    await ax.writeVolume(ax.Volume.zeros({ shape: [2, 2, 2, frames], affine: LAS }), path(name));
    return path(name);
  };

  test("finds the files beside the image, in any case, with the sidecar's echo time", async () => {
    writeFileSync(path("sub.1.BVAL"), BVAL);
    writeFileSync(path("sub.1.bvecs"), BVEC);
    writeFileSync(path("sub.1.json"), '\uFEFF{ "EchoTime": 0.089 }');
    const { scheme } = await ax.readDwi(await image("sub.1.nii.gz"));
    expectClean(scheme);
    expect(scheme.echoTime[3]).toBe(0.089);

    const warnings = [];
    writeFileSync(path("sub.1.json"), "{ broken");
    expectClean(
      (await ax.readDwi(path("sub.1.nii.gz"), { onWarning: (text) => warnings.push(text) })).scheme,
    );
    expect(warnings).toEqual([expect.stringMatching(/sub\.1\.json/)]);
    rmSync(path("sub.1.json"));
  });

  test("falls back to an MRtrix table, and names what is missing or does not fit", async () => {
    const file = await image("lone.nii", 3);
    await expectRefusal(() => ax.readDwi(file), "gradients-not-found", /lone\.bval/);
    await expectRefusal(
      () => ax.readDwi(file, { bval: path("sub.1.BVAL"), bvec: path("sub.1.bvecs") }),
      "gradient-count-mismatch",
      /BVAL has 4 b-values.*lone\.nii has 3 volumes/,
    );
    writeFileSync(path("lone.b"), "# history\n0 0 0 0\n1 0 0 1000\n0 1 0 1000\n");
    expect((await ax.readDwi(file)).scheme.direction(1)).toEqual([1, 0, 0]);
  });
});
