// The web's side of the seam runs here on Node's copies of the web's interfaces, and is held to Node's side.
import { describe, expect, test } from "@jest/globals";
import { gunzipSync, inflateSync } from "node:zlib";
import { expectRefusal, sameBytes } from "../../test-support/helpers.js";

const PARTS = ["binary", "compression", "files", "hash", "values", "zip"];
const load = async (host) =>
  Object.assign({}, ...(await Promise.all(PARTS.map((part) => import(`./${host}/${part}.js`)))));
const hosts = { node: await load("node"), web: await load("web") };

const BYTES = new Uint8Array(new SharedArrayBuffer(200_008), 8).map((_, i) => (i * i) % 251);

async function gather(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

async function* once(bytes) {
  yield bytes;
}

function fileOf(bytes) {
  return {
    size: bytes.length,
    read: async (target, position) => bytes.subarray(position).copy(target),
  };
}

async function unzip({ zip }, bytes) {
  const found = {};
  for await (const entry of (await zip.open(fileOf(bytes))).entries())
    found[entry.name] = await gather(entry.chunks());
  return found;
}

describe.each(Object.entries(hosts))("%s", (_, host) => {
  const { binary, compression, startSha256, values, zip } = host;

  test("base64, UTF-8 and byte order", () => {
    expect(binary.toBase64(BYTES)).toBe(Buffer.from(BYTES).toString("base64"));
    expect(sameBytes(binary.fromBase64(binary.toBase64(BYTES)), BYTES)).toBe(true);
    expect(binary.utf8Length("aµ€😀")).toBe(10);
    const swapped = [2, 4, 8].map((size) => {
      const bytes = Uint8Array.of(9, 0, 1, 2, 3, 4, 5, 6, 7);
      binary.swap(bytes.subarray(1), size);
      return bytes.join("");
    });
    expect(swapped).toEqual(["910325476", "932107654", "976543210"]);
  });

  test("what it compresses, zlib reads", async () => {
    expect(inflateSync(compression.deflate(BYTES, 3)).equals(BYTES)).toBe(true);
    const gzipped = await gather(compression.gzip([BYTES.subarray(0, 5), BYTES.subarray(5)]));
    expect(gunzipSync(gzipped).equals(BYTES)).toBe(true);
    const inflation = compression.gunzip(once(gzipped), 4096);
    expect((await gather(inflation.chunks)).equals(BYTES)).toBe(true);
    expect(inflation.consumed()).toBe(gzipped.length);
  });

  test("SHA-256", async () => {
    const hash = startSha256();
    for (const part of ["a", "bc"]) hash.update(Buffer.from(part));
    expect(await hash.digest()).toBe(
      "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
    );
  });

  test("plain data are compared and told apart", () => {
    const samples = () => [
      0,
      -0,
      NaN,
      "0",
      0n,
      null,
      undefined,
      [],
      {},
      [0],
      { 0: 0 },
      Uint8Array.of(0),
      { a: { b: [1] } },
      { a: { b: [2] } },
    ];
    samples().forEach((a, i) =>
      samples().forEach((b, j) => {
        expect(values.isDeepEqual(a, b)).toBe(i === j);
        expect(values.inspect(a) === values.inspect(b)).toBe(i === j);
      }),
    );
    expect(values.isDeepEqual({ a: 1, b: 2 }, { b: 2, a: 1 })).toBe(true);
  });

  const archive = (compress, name = "in/b.bin") =>
    gather(
      zip.write(
        [
          { name: "empty", size: 0, blocks: [] },
          { name, size: BYTES.length, blocks: [BYTES.subarray(0, 9), BYTES.subarray(9)] },
        ],
        compress,
      ),
    );

  test.each([false, true])("both hosts read its archives (compress: %s)", async (compress) => {
    const bytes = await archive(compress);
    expect(bytes.length < BYTES.length).toBe(compress);
    expect(bytes.equals(await archive(compress))).toBe(true);
    for (const reader of Object.values(hosts)) {
      const found = await unzip(reader, bytes);
      expect([found.empty.length, found["in/b.bin"].equals(BYTES)]).toEqual([0, true]);
    }
  });

  test("a wrong checksum and an escaping name have their codes", async () => {
    const bytes = await archive(false, "aa/b.bin");
    const escaping = Buffer.from(bytes.toString("latin1").replaceAll("aa/b", "../b"), "latin1");
    await expectRefusal(() => unzip(host, escaping), "ZIP_UNSAFE_NAME");
    bytes[1000] ^= 1;
    await expectRefusal(() => unzip(host, bytes), "ZIP_CHECKSUM");
  });

  test("a failure of the blocks ends the writing with that error", async () => {
    const error = new Error("no more");
    function* blocks() {
      yield BYTES;
      throw error;
    }
    await expect(gather(compression.gzip(blocks()))).rejects.toBe(error);
    const entries = [{ name: "a", size: 2 * BYTES.length, blocks: blocks() }];
    await expect(gather(zip.write(entries, false))).rejects.toBe(error);
  });
});

test.each(["a", "a/b.nii", "/a", "/a/b/", "./a/b", "a/b/c_", "<bytes>", "."])(
  "the web takes the name %s apart as Node does",
  (name) => {
    const parts = ({ paths }) => [paths.dirname(name), paths.basename(name), paths.join(name, "x")];
    expect(parts(hosts.web)).toEqual(parts(hosts.node));
  },
);
