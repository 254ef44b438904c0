import { describe, expect, test } from "@jest/globals";
import { visuPars, writeBruker } from "../../../test-support/bruker.js";
import {
  angleBetween,
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
  scratchFolder,
} from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
let count = 0;
const scan = (files) => writeBruker(path(`scan${count++}`), files);
const ramp = (length) => Int16Array.from({ length }, (_, i) => i);

test("a 2D scan has its slices' spacing and RAS axes, and each image its own slope", async () => {
  const volume = await ax.readVolume(
    scan({
      data: ramp(36),
      visu_pars: visuPars(
        [3, 2],
        [
          [2, "FG_ECHO"],
          [3, "FG_SLICE"],
        ],
      ),
    }),
  );
  expect(volume.shape).toEqual([3, 2, 3, 2]);
  expectClose(
    volume.affine,
    [
      [-0.1, 0, 0, 3],
      [0, -0.15, 0, -2],
      [0, 0, 0.75, 1],
      [0, 0, 0, 1],
    ],
    1e-12,
  );
  // Slice 2 of echo 1 is image 5.
  expect(volume.get(1, 0, 2, 1)).toBe(31 * 2.25 + 5);
});

test("a 3D scan: reversed slices, run-length values, big-endian words, another reco, and the gain", async () => {
  const more = {
    VisuCoreDiskSliceOrder: "disk_reverse_slice_order",
    VisuCoreByteOrder: "bigEndian",
    VisuCoreDataSlope: "( 2 )\n@2*(0.5)",
    VisuCoreDataOffs: undefined,
  };
  const data = Buffer.from(ramp(24).buffer).swap16();
  const folder = scan({
    data,
    number: 2,
    acqp: { RG: 128 },
    visu_pars: visuPars([2, 2, 3], [[2, "FG_CYCLE"]], more),
  });
  expect([...(await ax.readVolume(folder, { reco: 2 })).series(1, 0, 0)]).toEqual([4.5, 10.5]);
  expect(
    (await ax.readVolume(folder, { reco: 2, normalizeGain: true, frames: [1] })).get(1, 0, 0),
  ).toBe(5.25);
  await expectRefusal(() => ax.readVolume(folder), "file-not-found", /pdata\/1\/2dseq/);
});

test("imaginary frames come last, with or without visu_pars", async () => {
  const plain = { VisuCoreDataSlope: [1], VisuCoreDataOffs: [0] };
  const described = await ax.readVolume(
    scan({
      data: ramp(4),
      visu_pars: visuPars(
        [1, 1],
        [
          [2, "FG_COMPLEX"],
          [2, "FG_ECHO"],
        ],
        plain,
      ),
    }),
  );
  expect([...described.data]).toEqual([0, 2, 1, 3]);

  const method = {
    PVM_Matrix: [2, 1],
    PVM_SpatResol: [0.2, 0.3],
    PVM_SliceThick: 1,
    PVM_SPackArrNSlices: [2],
  };
  const reco = {
    RECO_wordtype: "_16BIT_SGN_INT",
    RECO_byte_order: "littleEndian",
    RECO_image_type: "COMPLEX_IMAGE",
    RECO_map_slope: [2, 4],
    RECO_map_offset: [0, 10],
  };
  const bare = await ax.readVolume(scan({ data: ramp(8), method, reco }), QUIET);
  expect([bare.shape, bare.voxelSize, [...bare.data]]).toEqual([
    [2, 1, 2, 2],
    [0.2, 0.3, 1],
    [0, 0.5, 10.5, 10.75, 2, 2.5, 11.5, 11.75],
  ]);
});

test.each([
  [
    {
      VisuCorePosition: [
        [0, 0, 0],
        [0, 0, 1],
        [0, 0, 5],
      ],
    },
    12,
    "unsupported-geometry",
    /evenly/,
  ],
  [
    {
      VisuCoreOrientation: [
        [1, 0, 0, 0, 1, 0, 0, 0, 1],
        [0, 1, 0, 0, 0, 1, 1, 0, 0],
      ],
    },
    12,
    "unsupported-geometry",
    /localiser/,
  ],
  [{ VisuCoreDimDesc: ["spectroscopic", "spatial"] }, 12, "unsupported-data-type", /spectra/],
  [{ VisuCoreDataSlope: "( 3 )\n@9999999999*(1)" }, 12, "too-large", /VisuCoreDataSlope/],
  [{ VisuCoreSize: [2e5, 2e5] }, 12, "truncated-file", /2dseq/],
  [{}, 11, "truncated-file", /24 bytes/],
  [{}, 13, "corrupt-file", /26 bytes/],
])("%j with %d values is refused", async (more, length, code, message) => {
  await expectRefusal(
    () =>
      ax.readVolume(
        scan({ data: ramp(length), visu_pars: visuPars([2, 2], [[3, "FG_SLICE"]], more) }),
      ),
    code,
    message,
  );
});

describe("diffusion: one fibre in the world comes back", () => {
  const FIBER = { eigenvalues: [1.7e-3, 0.4e-3, 0.2e-3], direction: [1, 2, 3] };
  const ALONG = Array.from({ length: 6 }, (_, i) =>
    ax.simulateScheme([{ bValue: 1000, count: 6 }]).direction(i),
  );
  const B_VALUES = [62, 62, ...ALONG.flatMap((_, i) => [1000 + i, 2000 + i])];
  const APPLIED = [[0, 0, 0], [0, 0, 0], ...ALONG.flatMap((vector) => [vector, vector])];
  const AXIAL = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  const SWAPPED = [
    [0, 1, 0],
    [1, 0, 0],
    [0, 0, 1],
  ];
  const OBLIQUE = rotation([3, 1, 2], 0.9)
    .slice(0, 3)
    .map((row) => row.slice(0, 3));
  const combine = (axes) => (vector) =>
    [0, 1, 2].map((k) => axes.reduce((sum, axis, i) => sum + vector[i] * axis[k], 0));
  const bMatrices = APPLIED.map(combine(OBLIQUE)).map(([x, y, z], i) =>
    [-x, -y, z].map((a, _, lps) => lps.map((b) => B_VALUES[i] * a * b)),
  );

  // Each gives the rows of the world's read, phase and slice axes, and what the files say of them.
  test.each([
    ["read left to right", AXIAL, { PVM_SPackArrGradOrient: [AXIAL] }, {}],
    ["read front to back", SWAPPED, { PVM_SPackArrGradOrient: [SWAPPED] }, {}],
    [
      "oblique, in ParaVision 6",
      OBLIQUE,
      { PVM_DwGradVec: APPLIED.map((v, i) => v.map((part) => (part * B_VALUES[i]) / 3000)) },
      { ACQ_grad_matrix: [OBLIQUE] },
    ],
    [
      "oblique and prone, in ParaVision 360",
      OBLIQUE,
      {},
      {
        ACQ_sw_version: "<PV-360.3.6>",
        ACQ_patient_pos: "Head_Prone",
        ACQ_grad_matrix: [OBLIQUE.map(([x, y, z]) => [x, -y, -z])],
      },
    ],
    [
      "driven along the magnet's axes",
      [
        [-1, 0, 0],
        [0, 1, 0],
        [0, 0, -1],
      ],
      { PVM_DwDirectScale: "Yes" },
      { ACQ_patient_pos: "Head_Supine", ACQ_grad_matrix: [OBLIQUE] },
    ],
    [
      "with b-matrices that overrule the rest",
      OBLIQUE,
      { PVM_DwBMatPat: bMatrices },
      { ACQ_grad_matrix: [AXIAL] },
    ],
  ])("%s", async (_, worldAxes, method, acqp) => {
    const truth = new ax.AcquisitionScheme(B_VALUES, APPLIED.map(combine(worldAxes)), {
      b0Threshold: 70,
    });
    const signal = ax.simulateTensor(FIBER, truth);
    const groups = [
      [2, "FG_SLICE"],
      [14, "FG_DIFFUSION"],
      [2, "FG_CYCLE"],
    ];
    const dwi = await ax.readDwi(
      scan({
        data: Float32Array.from({ length: 56 }, (_, i) => signal[(i >> 1) % 14]),
        visu_pars: visuPars([1, 1], groups, {
          VisuCoreWordType: "_32BIT_FLOAT",
          VisuCoreDataSlope: [1],
          VisuCoreDataOffs: [0],
        }),
        method: {
          PVM_DwEffBval: B_VALUES,
          PVM_DwDir: ALONG,
          PVM_DwAoImages: 2,
          PVM_DwGradDur: [4],
          PVM_DwGradSep: [12],
          PVM_EchoTime: 25,
          ...method,
        },
        acqp,
      }),
    );
    expect(dwi.scheme.shells.map(({ indices }) => indices.length)).toEqual([4, 12, 12]);
    expect([
      dwi.scheme.pulseDuration[0],
      dwi.scheme.pulseSeparation[0],
      dwi.scheme.echoTime[0],
    ]).toEqual([0.004, 0.012, 0.025]);
    const { eigenvectors, eigenvalues } = (await ax.fitDti(dwi)).at(0, 0, 1);
    expect(angleBetween(eigenvectors[0], FIBER.direction)).toBeLessThan(0.001);
    expectClose(eigenvalues, FIBER.eigenvalues, 1e-8);
  });
});

describe("echo times", () => {
  const read = async (method, visu = {}, groups = [[2, "FG_DIFFUSION"]]) => {
    const frames = groups.reduce((count, [length]) => count * length, 1);
    const folder = scan({
      data: new Int16Array(frames),
      visu_pars: visuPars([1, 1], groups, visu),
      method: {
        PVM_DwEffBval: [0, 1000],
        PVM_DwDir: [[1, 0, 0]],
        PVM_DwAoImages: 1,
        PVM_DwGradDur: [4.5],
        PVM_DwGradSep: [10.5],
        ...method,
      },
      acqp: {
        ACQ_grad_matrix: [
          [
            [1, 0, 0],
            [0, 1, 0],
            [0, 0, 1],
          ],
        ],
      },
    });
    const warnings = [];
    return {
      dwi: await ax.readDwi(folder, { onWarning: (text) => warnings.push(text) }),
      warnings,
    };
  };

  test("ParaVision 360's echo spacing is not taken for TE", async () => {
    const { dwi, warnings } = await read({ EchoTime: 36, PVM_EchoTime: 0.7168 });
    expect([dwi.scheme.echoTime[1], warnings]).toEqual([0.036, []]);
    expect(dwi.mrParameters.echoTime).toBeCloseTo(0.036, 12);
  });

  test("a TE that the pulses do not fit into is reported", async () => {
    const { warnings } = await read({ PVM_EchoTime: 0.7168 });
    expect(warnings).toEqual([expect.stringMatching(/impossible.*0.0007168 s.*0.015 s/)]);
  });

  test("files that disagree are reported", async () => {
    const { warnings } = await read({ EchoTime: 36 }, { VisuAcqEchoTime: [40] });
    expect(warnings).toEqual([expect.stringMatching(/36 ms.*40 ms/)]);
  });

  test("each echo has its own", async () => {
    const groups = [
      [2, "FG_ECHO"],
      [2, "FG_DIFFUSION"],
    ];
    const { dwi } = await read({}, { VisuAcqEchoTime: [20, 40] }, groups);
    expect([...dwi.scheme.echoTime]).toEqual([0.02, 0.04, 0.02, 0.04]);
  });
});
