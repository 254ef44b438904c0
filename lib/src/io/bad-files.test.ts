import { describe, expect, test } from "@jest/globals";
import fc from "fast-check";
import { readFileSync, writeFileSync } from "node:fs";
import { crc32, gzipSync } from "node:zlib";
import { visuPars, writeBruker } from "../../test-support/bruker.js";
import { expectRefusal, QUIET, scratchFolder, SEEDED } from "../../test-support/helpers.js";
import * as ax from "../index.js";
import { SPARSE_DATA } from "./bytes/byte-reader.js";

const path = scratchFolder();
const GRID = { shape: [3, 2, 2], affine: ax.scalingAffine([1, 2, 3]) };
const scheme = ax.simulateScheme(
  [
    { bValue: 0, count: 1 },
    { bValue: 1000, count: 2 },
  ],
  { pulseDuration: 0.01, pulseSeparation: 0.03, echoTime: 0.07 },
);
const dwi = new ax.Dwi(
  ax.Volume.zeros({ ...GRID, shape: [3, 2, 2, 3] }).map((_, i) => i),
  scheme,
);
const lines = ax.Tractogram.from([[1, 2, 3, 4, 5, 6], [], [7, 8, 9]], {
  reference: GRID,
  pointData: { fa: Float32Array.of(1, 2, 3) },
  streamlineData: { w: { values: new Float32Array(6), components: 2 } },
  groups: { g: { indices: Uint32Array.of(1) } },
});
const matrix = { data: Float64Array.of(1, 2, 3, 4, 5, 6), shape: [2, 3] };
const sparse = {
  shape: [3, 3],
  rows: Uint32Array.of(0, 2),
  columns: Uint32Array.of(1, 1),
  values: Float32Array.of(1, 2),
};
const transform = new ax.Transform(GRID.affine, { source: GRID, target: GRID });

function writeScan() {
  writeBruker(path("scan"), {
    data: new Int16Array(24),
    visu_pars: visuPars(
      [2, 2],
      [
        [2, "FG_SLICE"],
        [3, "FG_DIFFUSION"],
      ],
    ),
    method: {
      PVM_DwEffBval: [5, 1000, 1000],
      PVM_DwDir: [
        [1, 0, 0],
        [0, 1, 0],
      ],
      PVM_DwAoImages: 1,
      PVM_SPackArrGradOrient: [1, 0, 0, 0, 1, 0, 0, 0, 1],
    },
  });
}

const readLines = (file) => ax.readTractogram(file, QUIET);
const FORMATS = [
  ...["nii.gz", "mgh", "mif"].map((ending) => [
    `f.${ending}`,
    (file) => ax.writeDwi(dwi, file),
    (file) => ax.readDwi(file, QUIET),
  ]),
  [
    "two.nii",
    (file) => ax.writeVolume(dwi, file, { niftiVersion: 2 }),
    (file) => ax.readVolume(file, QUIET),
  ],
  [
    "s.json",
    () => ax.writeDwi(dwi, path("s.nii")),
    () => ax.readDwi(path("s.nii"), QUIET).then(() => ax.readSidecar(path("s.nii"))),
  ],
  ["v.bvec", () => ax.writeDwi(dwi, path("v.nii")), () => ax.readDwi(path("v.nii"), QUIET)],
  ...["method", "pdata/1/visu_pars"].map((name) => [
    `scan/${name}`,
    writeScan,
    () => ax.readDwi(path("scan"), QUIET),
  ]),
  ...["trk", "trk.gz", "tck", "trx"].map((ending) => [
    `f.${ending}`,
    (file) => ax.writeTractogram(lines, file, QUIET),
    readLines,
  ]),
  [
    "f.tsf",
    (file) => ax.writeTrackScalars(Float32Array.of(1, 2, 3), lines, file),
    (file) => ax.readTrackScalars(file, lines),
  ],
  ...["lta", "mat"].map((ending) => [
    `f.${ending}`,
    (file) => ax.writeTransform(transform, file, { space: "voxel" }),
    (file) => ax.readTransform(file, transform),
  ]),
  ["f.scheme", (file) => ax.writeCaminoScheme(scheme, file), ax.readCaminoScheme],
  ["f.btable", (file) => ax.writeBTable(scheme, file), ax.readBTable],
  [
    "f.lut",
    (file) => ax.writeColorTable({ labels: { 1: "a", 2: "b" }, colors: {} }, file),
    ax.readColorTable,
  ],
  ...["npy", "csv"].map((ending) => [
    `f.${ending}`,
    (file) => ax.writeArray(matrix, file),
    ax.readArray,
  ]),
  ["f.npz", (file) => ax.writeArrays({ matrix }, file), ax.readArrays],
  ["sparse.npz", (file) => ax.writeSparseMatrix(sparse, file), ax.readSparseMatrix],
];

const SPLICES = [
  "\0",
  "\xff\xff\xff\x7f",
  "\xff\xff\xff\xff",
  "\0\0\xc0\x7f",
  "-",
  "0",
  "9999999999",
  "1e99",
  "nan",
  "\n",
  ",",
  " ",
  '"',
  "null",
  "[]",
];
const mutation = fc.record({
  where: fc.nat(1e6),
  text: fc.oneof(
    fc.constantFrom(...SPLICES),
    fc.nat(255).map((byte) => String.fromCharCode(byte)),
  ),
  kind: fc.constantFrom("overwrite", "overwrite", "overwrite", "insert", "delete", "cut"),
});

function mutate(bytes, { where, text, kind }) {
  const at = where % (bytes.length + 1);
  const resume = {
    overwrite: at + text.length,
    insert: at,
    delete: at + text.length,
    cut: Infinity,
  }[kind];
  return Buffer.concat([
    bytes.subarray(0, at),
    Buffer.from(kind === "delete" || kind === "cut" ? "" : text, "latin1"),
    bytes.subarray(resume),
  ]);
}

/** Gives stored ZIP entries the checksums of what they now hold, so that a mutation reaches the parser behind. */
function mendChecksums(zip) {
  for (
    let at = zip.indexOf("PK\x01\x02");
    at >= 0 && at + 46 <= zip.length;
    at = zip.indexOf("PK\x01\x02", at + 4)
  ) {
    const local = zip.readUInt32LE(at + 42);
    if (zip.readUInt16LE(at + 10) !== 0 || local + 30 > zip.length) continue;
    const start = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
    zip.writeUInt32LE(
      crc32(Buffer.from([...zip.subarray(start, start + zip.readUInt32LE(at + 24))])),
      at + 16,
    );
  }
  return zip;
}

test.each(FORMATS)("a mutated %s gives a result or a typed error", async (name, write, read) => {
  await write(path(name));
  await read(path(name));
  const original = readFileSync(path(name));
  let refusals = 0;
  const property = fc.asyncProperty(
    fc.array(mutation, { minLength: 1, maxLength: 3 }),
    async (mutations) => {
      writeFileSync(path(name), mendChecksums(mutations.reduce(mutate, original)));
      await read(path(name)).catch((error) => {
        if (!(error instanceof ax.InputError)) throw error;
        refusals++;
      });
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: Number(process.env.AXONLAB_FUZZ_RUNS ?? 250) });
  expect(refusals).toBeGreaterThan(0);
});

describe("bombs", () => {
  const zeros = gzipSync(Buffer.alloc(50e6));
  /** Gzip members may follow one another: this is the start, then two gigabytes of zeros. */
  const bomb = (name, start) => {
    writeFileSync(path(name), Buffer.concat([gzipSync(start), ...new Array(40).fill(zeros)]));
    return path(name);
  };
  const startOf = async (name, write) => {
    await write(path(name));
    return readFileSync(path(name));
  };

  test("a volume that declares the zeros is refused, and one that does not is read without them", async () => {
    const bytes = await startOf("small.nii", (file) => ax.writeVolume(dwi, file));
    expect((await ax.readVolume(bomb("padded.nii.gz", bytes))).shape).toEqual(dwi.shape);
    [1000, 1000, 160].forEach((side, axis) => bytes.writeInt16LE(side, 42 + 2 * axis));
    await expectRefusal(() => ax.readVolume(bomb("bomb.nii.gz", bytes)), "too-large", /bomb does/);
  });

  test("endless streamlines and endless text are refused", async () => {
    const none = ax.Tractogram.from([], { reference: GRID });
    const start = await startOf("none.trk", (file) => ax.writeTractogram(none, file));
    await expectRefusal(() => readLines(bomb("bomb.trk.gz", start)), "too-large", /bomb does/);
    await expectRefusal(() => ax.readArray(bomb("bomb.txt", "1 2")), "too-large", /bomb does/);
  });

  test("text of nothing but line ends is refused, or passed over in linear time", async () => {
    writeFileSync(path("blank.txt"), "\n".repeat(5e6));
    await expectRefusal(() => ax.readArray(path("blank.txt")), "too-large", /lines/);
    writeFileSync(path("blank.txt"), `${"\n".repeat(1e6)}1 0 0 1000`);
    expect((await ax.readCaminoScheme(path("blank.txt"))).length).toBe(1);
  });

  test("an archive is refused by the sizes that it declares, and held to them", async () => {
    await ax.writeArrays(
      { a: { data: new Float32Array(2e6).map((_, i) => i), shape: [2e6] } },
      path("big.npz"),
      { compress: true },
    );
    const zip = readFileSync(path("big.npz"));
    const declaring = (size) => {
      zip.writeUInt32LE(size, zip.lastIndexOf("PK\x01\x02") + 24);
      writeFileSync(path("lying.npz"), zip);
      return ax.readArrays(path("lying.npz"));
    };
    await expectRefusal(() => declaring(2e9), "too-large", /bomb does/);
    await expectRefusal(() => declaring(1000), "corrupt-file", /too many bytes/);
    zip.writeUInt32LE(10, zip.lastIndexOf("PK\x01\x02") + 20);
    await expectRefusal(() => declaring(1e6), "corrupt-file", /more than it can hold/);
  });

  test("the emptiest volume that we write is not taken for one", async () => {
    await ax.writeVolume(ax.Volume.zeros({ shape: [256, 256, 256] }), path("empty.nii.gz"));
    expect((4 * 256 ** 3) / readFileSync(path("empty.nii.gz")).length).toBeLessThan(
      SPARSE_DATA.ratio,
    );
  });
});
