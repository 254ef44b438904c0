import { beforeAll, describe, expect, test } from "@jest/globals";
import { createReadStream, createWriteStream, readdirSync, readFileSync, statSync } from "node:fs";
import { PassThrough, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { visuPars, writeBruker } from "../../test-support/bruker.js";
import { expectRefusal, QUIET, scratchFolder } from "../../test-support/helpers.js";
import * as ax from "../index.js";

const path = scratchFolder();
const GRID = { shape: [5, 4, 3], affine: ax.scalingAffine([1, 2, 3]) };
const SHELLS = [
  { bValue: 0, count: 1 },
  { bValue: 1000, count: 6 },
];
const scheme = ax.simulateScheme(SHELLS);
const volume = ax.Volume.zeros({ ...GRID, shape: [5, 4, 3, 7] })
  .map((_, i) => Math.sin(i))
  .with({ name: "waves" });
const dwi = new ax.Dwi(volume, scheme);
const timed = new ax.Dwi(volume, ax.simulateScheme(SHELLS, { echoTime: 0.07 }));
const lines = ax.Tractogram.from([[1, 2, 3, 2, 3, 4], [], [2, 4, 6]], { reference: GRID });
const matrix = { data: Float64Array.of(1.5, 2, 3, 4, 5, 6), shape: [2, 3] };
const sparse = {
  shape: [3, 3],
  rows: Uint32Array.of(0, 2),
  columns: Uint32Array.of(1, 1),
  values: Float32Array.of(1, 2),
};
const transform = new ax.Transform(GRID.affine, { source: GRID, target: GRID });
const stored = (name) =>
  fileURLToPath(new URL(`../../test-support/stored-v1/${name}.npz`, import.meta.url));

const bytesAt = (name) => new Uint8Array(readFileSync(path(name)));
const joined = (chunks) => new Uint8Array(Buffer.concat(chunks));

/** It hands out one buffer again and again, as a loop over `read` does. */
async function* inPieces(bytes, size) {
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const piece = bytes.subarray(at, at + size);
    buffer.set(piece);
    yield buffer.subarray(0, piece.length);
  }
}

function webSink(chunks, events = []) {
  return new WritableStream({
    write: (chunk) => void chunks.push(chunk),
    close: () => void events.push("close"),
    abort: (reason) => void events.push(reason),
  });
}

/** Each has a file's name, its writer and its reader. */
const BINARY_FORMATS = [
  ...["nii", "nii.gz", "mgh", "mgz", "mif", "mif.gz"].map((ending) => [
    `volume.${ending}`,
    (to) => ax.writeVolume(volume, to),
    (from) => ax.readVolume(from),
  ]),
  ["part.nii", (to) => ax.writeVolume(volume, to), (from) => ax.readVolume(from, { frames: [1] })],
  ["scan.mif", (to) => ax.writeDwi(dwi, to), (from) => ax.readDwi(from)],
  ...["trk", "trk.gz", "tck", "tck.gz", "trx"].map((ending) => [
    `lines.${ending}`,
    (to) => ax.writeTractogram(lines, to),
    (from) => ax.readTractogram(from),
  ]),
  [
    "deflated.trx",
    (to) => ax.writeTractogram(lines, to, { compress: true }),
    async (from) => {
      for await (const batch of ax.streamTractogram(from)) return batch;
    },
  ],
  [
    "values.tsf",
    (to) => ax.writeTrackScalars(Float32Array.of(1, 2, 3), lines, to),
    (from) => ax.readTrackScalars(from, lines),
  ],
  ["array.npy", (to) => ax.writeArray(matrix, to), ax.readArray],
  ["arrays.npz", (to) => ax.writeArrays({ matrix }, to), ax.readArrays],
  ["sparse.npz", (to) => ax.writeSparseMatrix(sparse, to), ax.readSparseMatrix],
  [
    "operator.npz",
    async (to) => ax.writeOperator(await ax.readOperator(stored("operator")), to),
    async (from) => (await ax.readOperator(from)).toDense(),
  ],
  [
    "contraction.npz",
    async (to) => ax.writeContraction(await ax.readContraction(stored("contraction")), to),
    ax.readContraction,
  ],
  [
    "vmi.npz",
    async (to) => ax.writeVmiSums(await ax.readVmiSums(stored("vmi")), to),
    ax.readVmiSums,
  ],
];

/** These have readers that cannot tell a cut: text, and a header alone. */
const OTHER_FORMATS = [
  ["header.mgz", (to) => ax.writeVolume(volume, to), ax.readVolumeHeader],
  ["array.csv", (to) => ax.writeArray(matrix, to), ax.readArray],
  [
    "ends.txt",
    (to) => ax.writeArray({ data: Uint32Array.of(4, 7, 9, 2), shape: [2, 2] }, to),
    ax.readAssignments,
  ],
  ["table.b", (to) => ax.writeMrtrixGradients(scheme, to), ax.readMrtrixGradients],
  ["table.scheme", (to) => ax.writeCaminoScheme(scheme, to), ax.readCaminoScheme],
  ["table.btable", (to) => ax.writeBTable(scheme, to), ax.readBTable],
  ["wm.txt", (to) => ax.writeResponse({ coefficients: [[900, -300, 50]] }, to), ax.readResponse],
  [
    "names.lut",
    (to) => ax.writeColorTable({ labels: { 1: "é" }, colors: {} }, to),
    ax.readColorTable,
  ],
  ...["lta", "tfm", "mat"].map((ending) => [
    `move.${ending}`,
    (to) => ax.writeTransform(transform, to),
    (from) => ax.readTransform(from, transform),
  ]),
];

describe.each([...BINARY_FORMATS, ...OTHER_FORMATS])("%s", (name, write, read) => {
  beforeAll(() => write(path(name)));

  test("every kind of source gives what the path gives", async () => {
    const bytes = bytesAt(name);
    const expected = await read(path(name));
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length + 3), 3);
    shared.set(bytes);
    const sources = [
      () => bytes,
      () => shared,
      () => bytes.buffer,
      () => new Blob([bytes]),
      () => new File([bytes], name),
      () => new File([bytes], "download"),
      () => new Blob([bytes]).stream(),
      () => createReadStream(path(name), { highWaterMark: 100 }),
      () => inPieces(bytes, 7),
      () => ({ name, from: inPieces(bytes, 1000) }),
      () => [new File([bytes], name)],
      () => new Map([[name, bytes]]),
    ];
    for (const source of sources) expect(await read(source())).toEqual(expected);
    expect(bytes).toEqual(bytesAt(name));
  });

  test("every kind of destination gets what the path gets", async () => {
    const map = new Map();
    const files = [];
    const chunks = [];
    const events = [];
    const node = createWriteStream(path(`stream-${name}`));
    for (const to of [map, files, webSink(chunks, events), node]) await write({ name, to });
    const fromFile = new Uint8Array(await files[0].arrayBuffer());
    for (const bytes of [map.get(name), fromFile, joined(chunks), bytesAt(`stream-${name}`)])
      expect(bytes).toEqual(bytesAt(name));
    expect([map.size, files.map((file) => file.name)]).toEqual([1, [name]]);
    expect([events, node.writableFinished]).toEqual([["close"], true]);
  });

  test("a stream that fails is named, with its error as the cause", async () => {
    const cause = new Error("The line went dead.");
    async function* failing() {
      yield bytesAt(name).subarray(0, 5);
      throw cause;
    }
    await expect(read(failing())).rejects.toMatchObject({
      code: "read-failed",
      message: "Cannot read <stream>: The line went dead.",
      cause,
    });
    const to = new WritableStream({ write: () => Promise.reject(cause) });
    await expect(write({ name, to })).rejects.toMatchObject({
      code: "write-failed",
      message: `Cannot write ${name}: The line went dead.`,
      cause,
    });
  });
});

test.each(BINARY_FORMATS)("%s is refused when it is cut short", async (name, write, read) => {
  await write(path(`cut-${name}`));
  const whole = bytesAt(`cut-${name}`);
  for (const length of [0, 3, whole.length >> 1, Math.floor(0.8 * whole.length)]) {
    const bytes = whole.subarray(0, length);
    for (const source of [bytes, new Blob([bytes]), inPieces(bytes, 64)]) {
      await expect(read(source)).rejects.toMatchObject({
        name: "InputError",
        code: expect.stringMatching(/truncated-file|corrupt-file|unknown-format|mismatch|table/),
        message: expect.stringMatching(/<(bytes|Blob|stream)>/),
      });
    }
  }
});

async function filesOf(write, name) {
  const to = new Map();
  await write({ name, to });
  return to;
}

const scanFiles = (scan, name) => filesOf((to) => ax.writeDwi(scan, to), name);

describe("several files", () => {
  test("a scan takes its gradients and its sidecar along", async () => {
    await ax.writeDwi(timed, path("timed.nii.gz"));
    const expected = await ax.readDwi(path("timed.nii.gz"));
    const files = [];
    await ax.writeDwi(timed, { name: "timed.nii.gz", to: files });
    expect(files.map(({ name }) => name.slice(6))).toEqual(["nii.gz", "bval", "bvec", "json"]);
    expect(await ax.readDwi(files.toReversed())).toEqual(expected);
    expect(await ax.readSidecar(files)).toEqual({ EchoTime: 0.07 });
    expect(await ax.readSidecar(bytesAt("timed.json"))).toEqual({ EchoTime: 0.07 });

    await ax.writeDwi(timed, { name: "each.nii.gz", to: (name) => createWriteStream(path(name)) });
    expect(await ax.readDwi(path("each.nii.gz"))).toEqual(expected);

    // The old sidecar must not pass for the new scan's.
    await ax.writeDwi(dwi, { name: "timed.nii.gz", to: files });
    expect([files.length, (await ax.readDwi(files)).scheme.echoTime]).toEqual([4, undefined]);
  });

  test("gradients may come from any source, whatever the image's", async () => {
    await ax.writeDwi(dwi, path("plain.nii"));
    const expected = await ax.readDwi(path("plain.nii"));
    const [image, bval, bvec] = ["nii", "bval", "bvec"].map((ending) => bytesAt(`plain.${ending}`));
    const renamed = new Map(Object.entries({ "a.nii": image, "b.bval": bval, "b.bvec": bvec }));
    for (const [source, options] of [
      [image, { bval: inPieces(bval, 3), bvec: new Blob([bvec]) }],
      [inPieces(image, 99), { bval: path("plain.bval") }],
      [path("plain.nii"), { bvec }],
      [renamed, { bval: "b.bval" }],
    ])
      expect(await ax.readDwi(source, options)).toEqual(expected);

    const grad = await filesOf((to) => ax.writeMrtrixGradients(scheme, to), "grad");
    expect((await ax.readDwi(image, { grad })).scheme.bValues).toEqual(scheme.bValues);
    const none = /^<bytes> needs a gradient table, but has none inside\. Name/;
    await expectRefusal(() => ax.readDwi(image), "gradients-not-found", none);
    await expectRefusal(() => ax.readDwi(renamed), "gradients-not-found", /among the files given/);
    await expectRefusal(
      () => ax.readDwi(image, { bval: Buffer.from("0 1000"), bvec }),
      "gradient-count-mismatch",
      /<bval bytes> has 2 b-values, but <bvec bytes> has 7/,
    );
    const missing = { bval, bvec: createReadStream(path("absent.bvec")) };
    await expectRefusal(() => ax.readDwi(path("plain.nii"), missing), "file-not-found", /absent/);
  });

  test("FSL's two tables and talon's have a destination each", async () => {
    const to = new Map();
    const bvec = [];
    await ax.writeFslGradients(scheme, { name: "bvals", to }, webSink(bvec), GRID);
    const back = await ax.readFslGradients(to, joined(bvec), { affine: GRID.affine });
    expect(back.bValues).toEqual(scheme.bValues);
    const tables = { indices: sparse, weights: { ...sparse, values: Float32Array.of(3, 4) } };
    await ax.writeOperatorTables(tables, { name: "i.npz", to }, { name: "w.npz", to });
    const weights = await ax.readSparseMatrix({ name: "w.npz", from: to });
    expect([...weights.values]).toEqual([3, 4]);
  });

  test("a pair, a set of maps and an ODF with its sidecar come back from memory", async () => {
    const pair = await filesOf((to) => ax.writeVolume(volume, to), "pair.hdr");
    expect((await ax.readVolume(pair)).data).toEqual(volume.data);
    await expectRefusal(() => ax.readVolume(pair.get("pair.hdr")), "file-not-found", /one half/);

    const to = [];
    const maps = { a: volume.frame(0), b: volume.frame(1) };
    expect(await ax.writeMaps(maps, { name: "dti", to })).toEqual(["dti_a.nii.gz", "dti_b.nii.gz"]);
    expect((await ax.readMaps({ name: "dti", from: to })).b.data).toEqual(maps.b.data);
    await expectRefusal(() => ax.readVolume(to), "ambiguous-name", /name: "dti_a.nii.gz", from/);
    expect((await ax.readVolume({ name: "dti_a", from: to })).data).toEqual(maps.a.data);
    await expectRefusal(
      () => ax.readVolume({ name: "c.nii", from: to }),
      "file-not-found",
      /dti_a/,
    );

    const odf = new ax.OdfVolume(ax.Volume.zeros({ ...GRID, shape: [5, 4, 3, 6] }), {
      basis: "mrtrix",
    });
    const files = await filesOf((destination) => ax.writeVolume(odf, destination), "odf.nii");
    expect((await ax.readOdf(files)).order).toBe(2);
  });

  test("a chosen folder keeps its layout: a Bruker scan, and BIDS's inheritance", async () => {
    writeBruker(path("study", "5"), {
      data: Int16Array.from({ length: 8 }, (_, i) => i),
      visu_pars: visuPars([2, 2], [[2, "FG_SLICE"]]),
    });
    const chosen = readdirSync(path("study"), { recursive: true })
      .filter((name) => statSync(path("study", name)).isFile())
      .map((name) =>
        Object.assign(new File([readFileSync(path("study", name))], name.split("/").at(-1)), {
          webkitRelativePath: `study/${name}`,
        }),
      );
    expect(await ax.readVolume(chosen, QUIET)).toEqual(
      await ax.readVolume(path("study", "5"), QUIET),
    );

    const own = await scanFiles(dwi, "scan.nii");
    const dataSet = new Map([
      ["dataset_description.json", Buffer.from("{}")],
      ["dwi.json", Buffer.from('{ "EchoTime": 0.08 }')],
      ["dwi.bval", own.get("scan.bval")],
      ["sub-1/dwi/sub-1_dwi.bvec", own.get("scan.bvec")],
      ["sub-1/dwi/sub-1_dwi.nii", own.get("scan.nii")],
    ]);
    const { scheme: inherited } = await ax.readDwi(dataSet);
    expect([inherited.bValues, inherited.echoTime[0]]).toEqual([scheme.bValues, 0.08]);
  });

  test("one stream refuses to lose gradients, and says when it loses a sidecar", async () => {
    const chunks = [];
    const to = webSink(chunks);
    const all = /s\.nii, s\.bval, s\.bvec/;
    await expectRefusal(() => ax.writeDwi(dwi, { name: "s.nii", to }), "several-files", all);
    await expectRefusal(() => ax.writeVolume(dwi, { name: "s.hdr", to }), "several-files");
    await expectRefusal(() => ax.writeVolume(dwi, to), "unknown-format", /name, to: stream/);
    expect([chunks, to.locked]).toEqual([[], false]);
    const warnings = [];
    await ax.writeDwi(timed, { name: "s.mif", to }, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining("s.json is not written")]);
    expect((await ax.readDwi(joined(chunks))).scheme.bValues).toEqual(scheme.bValues);
  });
});

describe("streams", () => {
  const points = Float32Array.from({ length: 3 * 50_000 }, (_, i) => i % 3);
  const batch = new ax.Tractogram(points, Uint32Array.of(0, 20_000, 50_000));
  const niftiBytes = async () =>
    (await filesOf((to) => ax.writeVolume(volume, to), "v.nii")).get("v.nii");

  test("streamlines pass from writer to reader while they are still being made", async () => {
    let made = 0;
    function* batches() {
      for (; made < 40; made++) yield batch;
    }
    const pipe = new PassThrough();
    const writing = ax.writeTractogram(batches(), { name: "all.tck", to: pipe });
    const madeAtEach = [];
    let count = 0;
    for await (const { length } of ax.streamTractogram(pipe)) {
      madeAtEach.push(made);
      count += length;
    }
    await writing;
    expect(count).toBe(80);
    expect(madeAtEach[0]).toBeLessThan(20);
  });

  test("in memory, the count of batches reaches the header", async () => {
    await ax.writeTractogram([batch, batch], path("two.tck"));
    const files = await filesOf((to) => ax.writeTractogram([batch, batch], to), "two.tck");
    expect(Buffer.from(files.get("two.tck")).equals(bytesAt("two.tck"))).toBe(true);
  });

  test("a stream is cancelled once its header is read, or is refused", async () => {
    const bytes = await niftiBytes();
    let cancelled = 0;
    const endless = (first) =>
      new ReadableStream({
        start: (controller) => controller.enqueue(first),
        pull: (controller) => controller.enqueue(new Uint8Array(1 << 16).fill(65)),
        cancel: () => void cancelled++,
      });
    expect((await ax.readVolumeHeader(endless(bytes))).shape).toEqual(volume.shape);
    await expectRefusal(() => ax.readTractogram(endless(bytes)), "unknown-format", /<stream>/);
    await expectRefusal(() => ax.readBTable(endless(bytes)), "too-large");
    expect(cancelled).toBe(3);
  });

  test("a decompression bomb is refused from a stream too", async () => {
    const bomb = gzipSync(Buffer.alloc(50e6, " "));
    await expectRefusal(() => ax.readArray(inPieces(bomb, 4096)), "too-large", /bomb/);
  });

  test("an abort ends the wait for a stalled stream, and closes it", async () => {
    const reason = new Error("enough");
    for (const use of [
      (stream, signal) => ax.readVolume(stream, { signal }),
      (to, signal) => ax.writeTractogram(batch, { name: "a.tck", to }, { signal }),
    ]) {
      const stream = new PassThrough();
      const stopper = new AbortController();
      setTimeout(() => stopper.abort(reason), 20);
      await expect(use(stream, stopper.signal)).rejects.toBe(reason);
      expect(stream.destroyed).toBe(true);
    }
  });

  test("a writer that fails aborts its stream, and leaves memory as it was", async () => {
    const bad = ax.Tractogram.from([[0, 0, 0]]);
    bad.points[2] = NaN;
    const events = [];
    const map = new Map();
    for (const to of [webSink([], events), map])
      await expectRefusal(
        () => ax.writeTractogram([batch, bad], { name: "a.tck", to }),
        "invalid-streamline",
      );
    await new Promise((resume) => setTimeout(resume));
    expect([events.map(({ code }) => code), map.size]).toEqual([["invalid-streamline"], 0]);
  });

  test("Node's streams that fail or close early are reported", async () => {
    const write = (to) => ax.writeVolume(volume, { name: "v.nii", to });
    await expectRefusal(() => write(createWriteStream(path("no", "v.nii"))), "file-not-found");
    const closing = new Writable({ write: () => closing.destroy() });
    await expectRefusal(() => write(closing), "write-failed", /closed early/);
    await expectRefusal(() => write(closing), "write-failed");
  });
});

test("what is no source or destination is refused in plain words", async () => {
  const file = new File(["1"], "a.txt");
  const text = new PassThrough({ encoding: "utf8" }).end("1 2");
  for (const [source, code, words] of [
    [undefined, "invalid-argument", /a path, or as bytes.*not undefined/],
    [Promise.resolve(file), "invalid-argument", /await/],
    [new Response("1"), "invalid-argument", /type Response/],
    [[Uint8Array.of(1)], "invalid-argument", /needs a name/],
    [{ from: file }, "invalid-argument", /needs a name/],
    [new Map([["a.txt", "1 2"]]), "invalid-argument", /a\.txt must be bytes/],
    [text, "invalid-argument", /without an encoding/],
    [[], "file-not-found", /empty/],
    [[file, file], "ambiguous-name", /Two of the files/],
    [readFileSync(stored("vmi")), "unknown-format", /is an archive/],
  ])
    await expectRefusal(() => ax.readArray(source), code, words);
  for (const to of [undefined, new Map(), { name: "a.npy", to: "folder" }, { to: [] }])
    await expectRefusal(() => ax.writeArray(matrix, to), "invalid-argument", /`to`/);
});

test("a misspelt option is named, and a wrong value refused, before any reading", async () => {
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  const files = await scanFiles(dwi, "scan.nii");
  await ax.readDwi(files, { frame: [0], onWarning });
  await ax.readFslGradients(files, files, { ...GRID, onWarning });
  await ax.writeVolume(volume, path("o.nii"), { datatype: "int16", onWarning });
  expect(warnings).toEqual([
    expect.stringMatching(/^readDwi has no option frame.*frames/),
    expect.stringMatching(/^writeVolume has no option datatype.*dataType/),
  ]);
  await expectRefusal(() => ax.readVolume(path("absent"), { kind: "label" }), "invalid-option");
});
