import { expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { expectRefusal, scratchFolder } from "../../../test-support/helpers.js";
import * as ax from "../../index.js";

const path = scratchFolder();
const sample = new ax.Volume(Float32Array.of(1, 2), { shape: [2, 1, 1] });

test("a link is replaced by a writable file, and its read-only target is untouched", async () => {
  mkdirSync(path("objects"));
  writeFileSync(path("objects/saved"), "saved", { mode: 0o444 });
  symlinkSync("objects/saved", path("link.nii"));
  await ax.writeVolume(sample, path("link.nii"));
  const status = lstatSync(path("link.nii"));
  expect([status.isFile(), status.mode & 0o200]).toEqual([true, 0o200]);
  expect(readFileSync(path("objects/saved"), "utf8")).toBe("saved");
  expect(readdirSync(path("objects"))).toEqual(["saved"]);
});

test("a link that leads nowhere is named as absent content, and can be replaced", async () => {
  symlinkSync(".git/annex/objects/ab/cd/KEY", path("my scan.nii"));
  await expectRefusal(
    () => ax.readVolume(path("my scan.nii")),
    "file-not-found",
    /content of .* is absent.*datalad get '.*my scan\.nii'/,
  );
  await ax.writeVolume(sample, path("my scan.nii"));
  expect([...(await ax.readVolume(path("my scan.nii"))).data]).toEqual([1, 2]);
});

test.each([
  ["/annex/objects/MD5E-s9--0a.nii\n", /git-annex pointer/],
  ["version https://git-lfs.github.com/spec/v1\noid sha256:0a\nsize 9\n", /git lfs pull/],
])("a pointer file is named as absent content", async (text, message) => {
  writeFileSync(path("pointer.nii"), text);
  await expectRefusal(() => ax.readVolume(path("pointer.nii")), "file-not-found", message);
});

test("a pipe is not replaced by a file", async () => {
  execFileSync("mkfifo", [path("pipe.nii")]);
  await expectRefusal(() => ax.writeVolume(sample, path("pipe.nii")), "not-a-file", /pipe/);
});
