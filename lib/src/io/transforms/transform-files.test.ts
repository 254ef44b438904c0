import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { writeFileSync } from "node:fs";
import { rigidAffine } from "../../../test-support/arbitraries.js";
import {
  expectClose,
  expectRefusal,
  scratchFolder,
  SEEDED,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const saved = (content, name = "x.mat") => {
  writeFileSync(path(name), content);
  return path(name);
};
const LAS = { shape: [9, 9, 9], affine: ax.scalingAffine([-2, 2, 2]) };
const GRIDS = { source: LAS, target: LAS };
const shift = (...offset) => ax.scalingAffine([1, 1, 1], offset);

function matlabFile(variables, { size = 8, order = "LE" } = {}) {
  const parts = Object.entries(variables).flatMap(([name, values]) => {
    const type = (order === "BE" ? 1000 : 0) + (size === 4 ? 10 : 0);
    const header = Buffer.alloc(20);
    [type, values.length, 1, 0, name.length + 1].forEach((n, k) =>
      header[`writeInt32${order}`](n, 4 * k),
    );
    const data = Buffer.alloc(size * values.length);
    values.forEach((value, k) =>
      data[`write${size === 4 ? "Float" : "Double"}${order}`](value, size * k),
    );
    return [header, Buffer.from(`${name}\0`), data];
  });
  return Buffer.concat(parts);
}

const itkPart = (type, parameters, fixed) =>
  `Transform: ${type}_double_3_3\nParameters: ${parameters.join(" ")}\nFixedParameters: ${fixed.join(" ")}\n`;
const itkText = (...parts) => `#Insight Transform File V1.0\n#Transform 0\n${parts.join("")}`;

// A quarter turn about z through (10, 0, 0), then a shift of (1, 2, 3), all in LPS.
const TURN = [0, -1, 0, 1, 0, 0, 0, 0, 1, 1, 2, 3];
const CENTRE = [10, 0, 0];
const BINARY = { AffineTransform_double_3_3: TURN, fixed: CENTRE };

test("FSL's hexadecimal floats are read", async () => {
  const rows = ["0x1p+0 0x0.0p+0 0x0p+0 0x1.8p+0", "0 1 0 -0x1.0p+1", "0 0 1 0x1.8p+1", "0 0 0 1"];
  const { matrix } = await ax.readTransform(saved(rows.join("\n")), GRIDS);
  expectClose(matrix, shift(-1.5, -2, 3), 1e-12);
});

test.each([
  ["binary", matlabFile(BINARY)],
  ["binary, in big-endian singles", matlabFile(BINARY, { size: 4, order: "BE" })],
  ["text", itkText(itkPart("AffineTransform", TURN, CENTRE))],
  ["Euler angles", itkText(itkPart("Euler3DTransform", [0, 0, Math.PI / 2, 1, 2, 3], CENTRE))],
  ["a versor", itkText(itkPart("VersorRigid3DTransform", [0, 0, Math.SQRT1_2, 1, 2, 3], CENTRE))],
  [
    "a composite",
    itkText(
      "Transform: CompositeTransform_double_3_3\n",
      itkPart("TranslationTransform", [1, 2, 3], []),
      itkPart("VersorTransform", [0, 0, Math.SQRT1_2], CENTRE),
    ),
  ],
])(
  "ITK's %s maps the fixed image to the moving one, in LPS, about its centre",
  async (_, content) => {
    // In LPS, the fixed points (10, 0, 0) and (11, 0, 0) go to (11, 2, 3) and (11, 3, 3).
    const moved = ax.transformPoints(
      [-11, -2, 3, -11, -3, 3],
      await ax.readTransform(saved(content)),
    );
    expectClose(moved, [-10, 0, 0, -11, 0, 0], 1e-12);
  },
);

test.each([
  ["MRtrix3's", "# command_history: mrregister a b\n1 0 0 -1\n0 1 0 -2\n0 0 1 -3\n0 0 0 1\n"],
  ["MRtrix3's short", "# centre: 4 5 6\n1 0 0 -1\n0 1 0 -2\n0 0 1 -3\n"],
  ["AFNI's", "# 3dAllineate matrices (DICOM-to-DICOM, row-by-row):\n1 0 0 1 0 1 0 2 0 0 1 -3\n"],
  [
    "the MNI's",
    "MNI Transform File\n% x\n\nTransform_Type = Linear;\nLinear_Transform =\n1 0 0 1\n0 1 0 2\n0 0 1 3;\n",
  ],
  [
    "FSL's, by way of R",
    '"","V1","V2","V3","V4"\n"1",1,0,0,-1\n"2",0,1,0,2\n"3",0,0,1,3\n"4",0,0,0,1\n',
  ],
  ["FSL's, by way of pandas", "0,1,2,3\n1,0,0,-1\n0,1,0,2\n0,0,1,3\n0,0,0,1\n"],
])("%s file of a shift is read in its own sense", async (_, text) => {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const { matrix } = await ax.readTransform(saved(text), { ...GRIDS, onWarning });
  expectClose(matrix, shift(1, 2, 3), 1e-12);
  expect(warnings).toEqual([]);
});

test("each remedy for a bare matrix works", async () => {
  const rows = "1 0 0 -1\n0 1 0 -2\n0 0 1 -3\n";
  await expectRefusal(
    () => ax.readTransform(saved(`${rows}0 0 0 1`)),
    "reference-needed",
    /format: "mrtrix"/,
  );
  expectClose(
    (await ax.readTransform(path("x.mat"), { format: "mrtrix" })).matrix,
    shift(1, 2, 3),
    0,
  );
  await expectRefusal(() => ax.readTransform(saved(rows)), "invalid-table", /# MRtrix3 transform/);
  expectClose(
    (await ax.readTransform(saved(`# MRtrix3 transform\n${rows}`))).matrix,
    shift(1, 2, 3),
    0,
  );
});

test.each([
  ["bert\n2.0\n2.0\n0.15\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\nround\n", /register\.dat/],
  [Buffer.from("\x89HDF\r\n\x1a\n\0\0", "latin1"), /HDF5/],
  ["MATLAB 5.0 MAT-file\0\0", /SPM/],
  [itkText(itkPart("BSplineTransform", [1], [1])), /BSplineTransform/],
  [matlabFile({ AffineTransform_double_2_2: [1, 0, 0, 1, 0, 0] }), /_2_2/],
  ["1 0 0 1 0 1 0 2 0 0 1 3\n".repeat(2), /2 of AFNI's/],
  ["MNI Transform File\nTransform_Type = Grid_Transform;\n", /Grid_Transform/],
])("a transform that cannot be read is named: %#", (content, message) =>
  expectRefusal(() => ax.readTransform(saved(content), GRIDS), "unsupported-transform", message),
);

test.each([
  ["x.tfm", undefined],
  ["x.txt", "itk"],
  ["x.txt", "mrtrix"],
])("a transform comes back from %s (%s)", (name, format) =>
  fc.assert(
    fc.asyncProperty(rigidAffine, async (matrix) => {
      await ax.writeTransform(new ax.Transform(matrix), path(name), { format });
      expectClose((await ax.readTransform(path(name))).matrix, matrix, 1e-9);
    }),
    { ...SEEDED, numRuns: 10 },
  ),
);

test("a damaged file of ITK's gives a finite matrix or a typed error", async () => {
  const files = [
    matlabFile(BINARY),
    Buffer.from(itkText(itkPart("AffineTransform", TURN, CENTRE))),
  ];
  const damage = [fc.constantFrom(...files), fc.nat(150), fc.nat(255), fc.nat(400)];
  const property = fc.asyncProperty(...damage, async (whole, at, byte, length) => {
    const bytes = Buffer.from(whole.subarray(0, length));
    bytes[at] = byte;
    await ax.readTransform(saved(bytes)).then(
      ({ matrix }) => expect(matrix.flat().every(Number.isFinite)).toBe(true),
      (error) => expect(error).toBeInstanceOf(ax.InputError),
    );
  });
  await fc.assert(property, { ...SEEDED, numRuns: 400 });
});
