import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import {
  expectClose,
  expectRefusal,
  QUIET,
  rotation,
  scratchFolder,
  SEEDED,
} from "../../../test-support/helpers.js";
import {
  gradientOf,
  LINEAR,
  LOPSIDED,
  PLANAR,
  TIME_STEP as timeStep,
  turnedBy,
  withOneSign,
} from "../../../test-support/pulse-trains.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const affine = rotation([1, 2, 3], 0.4);
const STRICT = { onWarning: (text) => expect(text).toBe("") };
const plain = ax.simulateScheme([
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 4 },
]);
const SHAPES = [1, 1, -0.5, 0, -0.5];
const shaped = plain.withEncoding({ bDelta: SHAPES });
const rich = plain.withEncoding({
  waveforms: [LINEAR, LINEAR, PLANAR, LOPSIDED, PLANAR],
  timeStep,
  columns: { inversionTime: [0.1, 0.2, 0.3, 0.4, 0.5], "my index": 3 },
});
const scanOf = (scheme) =>
  new ax.Dwi(
    ax.Volume.zeros({ shape: [2, 2, 2, 5], affine }).map((_, i) => i),
    scheme,
  );
const lines = (rows) => rows.map((row) => `${[row].flat().join(" ")}\n`).join("");

function expectSame(scheme, original, tolerance = 1e-7) {
  expectClose(scheme.bDelta, original.bDelta, 1e-12);
  expect(scheme.columns).toEqual(original.columns);
  for (let i = 1; i < original.length; i++) {
    expectClose(scheme.bTensor(i), original.bTensor(i), 1e4 * tolerance);
    expect(scheme.encodingAt(i).waveform?.id).toBe(original.encodingAt(i).waveform?.id);
    if (original.encodings) expectClose(gradientOf(scheme, i), gradientOf(original, i), tolerance);
  }
}

/** Reads a scan of `plain` from memory, with these files beside it. */
async function readWith(texts, options) {
  const files = new Map();
  await ax.writeDwi(scanOf(plain), { name: "a.nii", to: files });
  for (const [name, text] of Object.entries(texts)) files.set(name, Buffer.from(text));
  return (await ax.readDwi(files, { ...STRICT, ...options })).scheme;
}

async function warningsOf(action) {
  const warnings = [];
  await action({ onWarning: (text) => warnings.push(text) });
  return warnings;
}

describe("shapes, columns and waveforms survive", () => {
  test.each(["nii.gz", "mif", "mgz"])(
    "a scan as .%s, and leave nothing to the next one",
    async (ending) => {
      const file = path(`scan-${ending[1]}.${ending}`);
      for (const scheme of [rich, shaped, plain]) {
        await ax.writeDwi(scanOf(scheme), file);
        expectSame((await ax.readDwi(file, STRICT)).scheme, scheme);
      }
    },
  );

  test.each([
    [
      "FSL's table",
      (scheme) => ax.writeFslGradients(scheme, path("t_bvals"), path("t_bvecs"), { affine }),
      () => ax.readFslGradients(path("t_bvals"), path("t_bvecs"), { affine, ...STRICT }),
    ],
    [
      "MRtrix's",
      (scheme) => ax.writeMrtrixGradients(scheme, path("m.b")),
      () => ax.readMrtrixGradients(path("m.b"), STRICT),
    ],
    [
      "Camino's",
      (scheme) => ax.writeCaminoScheme(scheme, path("c.scheme"), { affine }),
      () => ax.readCaminoScheme(path("c.scheme"), { affine, ...STRICT }),
    ],
    [
      "a b-table",
      (scheme) => ax.writeBTable(scheme, path("b.txt")),
      () => ax.readBTable(path("b.txt"), STRICT),
    ],
  ])("%s, and leave nothing to the next one", async (_, write, read) => {
    for (const scheme of [rich, shaped, plain]) {
      await write(scheme);
      expectSame(await read(), scheme);
    }
  });

  test("the choice of frames, a .mif that travels alone, and a table that is named", async () => {
    await ax.writeDwi(scanOf(rich), path("some.nii"));
    expectSame(
      (await ax.readDwi(path("some.nii"), { frames: [0, 2, 3] })).scheme,
      rich.select([0, 2, 3]),
    );
    await ax.writeDwi(scanOf(shaped), path("alone.mif"));
    expectSame((await ax.readDwi(readFileSync(path("alone.mif")), STRICT)).scheme, shaped);
    await ax.writeVolume(
      scanOf(plain).map((value) => value),
      path("bare.nii"),
    );
    await ax.writeMrtrixGradients(rich, path("named.b"));
    expectSame(
      (await ax.readDwi(path("bare.nii"), { grad: path("named.b"), ...STRICT })).scheme,
      rich,
    );
  });

  test("a turn of the whole scan by another program", async () => {
    await ax.writeFslGradients(rich, path("r.bval"), path("r.bvec"), { affine });
    const turn = rotation([3, 1, 0], 1.2);
    const options = { affine: ax.composeAffines(turn, affine) };
    const scheme = await ax.readFslGradients(path("r.bval"), path("r.bvec"), options);
    expectClose(gradientOf(scheme, 3), withOneSign(turnedBy(turn, gradientOf(rich, 3))), 1e-7);
  });

  test("a saved fit, whose version rises only for them", async () => {
    const linear = ax.simulateScheme(
      [
        { bValue: 0, count: 1 },
        { bValue: 1000, count: 4 },
      ],
      { waveforms: [LINEAR], timeStep, columns: { a: 2 } },
    );
    const model = new ax.MultiCompartmentModel({ ball: ax.compartments.ball() });
    const options = { threads: 1, likelihood: "gaussian", ...QUIET };
    for (const [fit, version] of [
      [await model.fit(scanOf(rich.withEncoding({ columns: { inversionTime: 1 } })), options), 3],
      [await ax.fitAdc(scanOf(linear), QUIET), 3],
      [await ax.fitAdc(scanOf(plain), QUIET), 2],
    ]) {
      rmSync(path("fit"), { recursive: true, force: true });
      await ax.writeFit(fit, path("fit"));
      expect(JSON.parse(readFileSync(path("fit", "fit.json"), "utf8")).version).toBe(version);
      expectSame((await ax.readFit(path("fit"), QUIET)).scheme, fit.scheme);
    }
  });
});

test("a linear scan is written as ever, and a stream refuses to lose shapes", async () => {
  const files = new Map();
  await ax.writeDwi(scanOf(plain), { name: "a.nii", to: files });
  expect([...files.keys()]).toEqual(["a.nii", "a.bval", "a.bvec"]);
  await expectRefusal(
    () => ax.writeMrtrixGradients(shaped, new WritableStream()),
    "several-files",
    /bdelta/,
  );
});

describe("a file of shapes", () => {
  test.each([
    ["a.bdelta", "1 1 -0.5 0 -0.5\n"],
    ["a.bshape", "1.0 1.0 -0.5 0.0 -0.5 "],
    ["a_bdeltas.txt", "bDelta\r\n1\r\n1\r\n-0,5\r\n0\r\n-0,5\r\n"],
    ["a.BDELTA", "# LTE or PTE\nLTE LTE PTE STE PTE"],
    ["a.bshape", "['LTE', 'LTE', 'PTE', 'STE', 'PTE']"],
    ["a.bdelta", "Linear and planar series\nlinear\nlinear\nplanar\nspherical\nplanar"],
    ["a.bdelta", "bval,b_delta\n0,1\n1000,1\n1000,-0.5\n1000,0\n1000,-0.5"],
  ])("is found as %s, holding %j", async (name, text) =>
    expect([...(await readWith({ [name]: text })).bDelta]).toEqual(SHAPES),
  );

  test("gives way to the option, which may be a number, a name, a list or a file", async () => {
    const texts = { "a.bdelta": "damaged", "other.txt": "-0.5" };
    for (const bDelta of [-0.5, "PTE", "planar", Array(5).fill(-0.5), "other.txt"])
      expect([...(await readWith(texts, { bDelta })).bDelta]).toEqual(Array(5).fill(-0.5));
  });

  test("is inherited in a BIDS data set, and is not forced on another image of the folder", async () => {
    const folder = path("bids", "sub-1", "dwi");
    mkdirSync(folder, { recursive: true });
    writeFileSync(path("bids", "dataset_description.json"), "{}");
    writeFileSync(path("bids", "acq-pte_dwi.bdelta"), "PTE");
    for (const [name, shape] of [
      ["pte", -0.5],
      ["lte", 1],
    ]) {
      await ax.writeDwi(scanOf(plain), `${folder}/sub-1_acq-${name}_dwi.nii`);
      expect((await ax.readDwi(`${folder}/sub-1_acq-${name}_dwi.nii`)).scheme.bDelta[1]).toBe(
        shape,
      );
    }
    expect(existsSync(`${folder}/sub-1_acq-pte_dwi.bdelta`)).toBe(false);
  });

  test("that disagrees with the sidecar is reported", async () => {
    const texts = { "a.bdelta": "0", "a.json": '{ "axonlab": { "version": 2, "bDelta": -0.5 } }' };
    expect(await warningsOf((options) => readWith(texts, options))).toEqual([
      expect.stringMatching(/a.bdelta and the sidecar .* spherical in the first and planar/),
    ]);
  });
});

describe("timings and columns", () => {
  const TIMES = [0.02, 0.02, 0.03, 0.03, 0.04];
  const texts = { "a.delta": lines([20, 20, 30, 30, 40]), "s.txt": lines(TIMES) };

  test("come from files in the unit that is stated", async () => {
    const options = {
      pulseSeparation: "a.delta",
      pulseDuration: 0.015,
      columns: { inversionTime: "a.delta", raw: "a.delta" },
      timeUnit: "ms",
    };
    const { pulseSeparation, pulseDuration, columns } = await readWith(texts, options);
    expect([
      [...pulseSeparation],
      [...columns.inversionTime],
      pulseDuration[0],
      columns.raw[0],
    ]).toEqual([TIMES, TIMES, 0.015, 20]);
  });

  test("a file of timings that is not read is reported", async () =>
    expect(await warningsOf((options) => readWith(texts, options))).toEqual([
      expect.stringMatching(/a.delta is not read.*pulseSeparation: "a.delta"/),
    ]));

  test("a sidecar's list of inversion times is a column, and a single one is not", async () => {
    const sidecar = (InversionTime) => ({ "a.json": JSON.stringify({ InversionTime }) });
    expect([...(await readWith(sidecar(TIMES), { frames: [1, 4] })).columns.inversionTime]).toEqual(
      [0.02, 0.04],
    );
    expect((await readWith(sidecar(2))).columns).toEqual({});
  });

  test.each([
    [{ pulseSeparation: "a.delta" }, "implausible-unit", /a.delta .* timeUnit: "ms"/],
    [{ columns: { inversionTime: "a.delta" } }, "implausible-unit", /inversionTime up to 40 s/],
    [{ echoTime: "s.txt", timeUnit: "ms" }, "implausible-unit", /look like seconds/],
    [{ bDelta: "a.delta" }, "invalid-b-delta", /a.delta/],
    [
      { bDelta: "short.txt" },
      "gradient-count-mismatch",
      /short.txt has 2 values, but the scan has 5/,
    ],
    [{ bDelta: "a.bvec" }, "invalid-table", /3 rows of 5/],
    [{ bDelta: "typo.txt" }, "invalid-table", /holds "PET"/],
    [{ echoTime: "lost.csv", timeUnit: "ms" }, "invalid-table", /headed bval/],
    [{ bDelta: "PET" }, "file-not-found", /nor a shape/],
    [{ waveforms: ["cut.txt"], timeStep }, "invalid-waveform", /count of 180 samples, but has 179/],
  ])("%j is refused", (options, code, message) =>
    expectRefusal(
      () =>
        readWith(
          {
            ...texts,
            "short.txt": "1 0",
            "typo.txt": "LTE LTE PET STE PTE",
            "lost.csv": "bval\n0\n1000\n1000\n1000\n1000\n",
            "cut.txt": lines([180, ...PLANAR.slice(1)]),
          },
          options,
        ),
      code,
      message,
    ),
  );
});

test.each([
  ["with its count", lines([180, ...PLANAR]), PLANAR],
  [
    "with a heading in another order",
    `z,y,x\n${PLANAR.map((row) => row.toReversed().join()).join("\n")}`,
    PLANAR,
  ],
  ["as three rows", lines([0, 1, 2].map((k) => PLANAR.map((row) => row[k]))), PLANAR],
  ["as one column", lines(LINEAR.map(([x]) => x)), LINEAR],
])("a waveform is read %s", async (_, text, rows) =>
  expectSame(
    await readWith({ "w.txt": text }, { waveforms: ["w.txt"], timeStep }),
    plain.withEncoding({ waveforms: [rows], timeStep }),
  ),
);

test("damaged files of every kind are read or refused, and never crash", async () => {
  const written = new Map();
  const short = plain.withEncoding({
    waveforms: [PLANAR.filter((_, i) => i % 20 === 0)],
    timeStep,
    columns: { a: [1, 2, 3, 4, 5] },
  });
  await ax.writeMrtrixGradients(short, { name: "a.b", to: written });
  const json = Buffer.from(written.get("a.axonlab.json")).toString();
  const samples = [
    ["a.bdelta", "LTE LTE PTE STE -0.5\n", {}],
    ["t.txt", "echoTime\n60\n60\n70\n80\n90\n", { echoTime: "t.txt", timeUnit: "ms" }],
    ["w.txt", "4\n0 0 0\n1 0 0\n-1 0 0\n0 0 0\n", { waveforms: ["w.txt"], timeStep }],
    ["a.axonlab.json", json, {}],
    ["a.json", `{"axonlab":${json}}`, {}],
  ];
  const pieces = fc.constantFrom(
    "",
    "\n",
    ",",
    "-",
    "0",
    "1e999",
    "NaN",
    "null",
    "[]",
    "{}",
    '"x"',
    "true",
    "PTE",
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...samples),
      fc.nat(1e6),
      pieces,
      fc.boolean(),
      async ([name, text, options], place, piece, isWholeValue) => {
        const tokens = text.split(isWholeValue ? /(\[[^[\]]*\]|[-\w.]+)/ : /([-\w.]+)/);
        tokens[place % tokens.length] = piece;
        const outcome = await readWith({ [name]: tokens.join("") }, { ...options, ...QUIET }).catch(
          (error) => error,
        );
        if (outcome instanceof ax.AcquisitionScheme)
          expect(outcome.bTensor(1).flat().every(Number.isFinite)).toBe(true);
        else expect(outcome).toBeInstanceOf(ax.InputError);
      },
    ),
    { ...SEEDED, numRuns: Number(process.env.AXONLAB_FUZZ_RUNS ?? 150) },
  );
});
