import { beforeAll, expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { zonalHarmonics } from "../../lib/src/math/harmonics.js";
import { pseudoInverse } from "../../lib/src/math/dense.js";
import { expectClose, scratchFolder } from "../../lib/test-support/helpers.js";
import { warningsOf } from "../../lib/test-support/tissue-scans.js";
import { voxelsOf } from "../support/compare.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { mrtrix } from "../support/programs.js";

const path = scratchFolder();
const FOLDER = join(DATA, "multishell", "mdt_b1k_b2k");
const TISSUES = ["whiteMatter", "greyMatter", "csf"];
const sharpnessOf = ([mean, second]) => second / mean;
const report = (text) => process.stderr.write(`mdt_b1k_b2k: ${text}\n`);

describeWith(["data", "mrtrix"], "three tissues against dwi2response dhollander", () => {
  let dwi, mask, ours, theirs;

  beforeAll(async () => {
    dwi = await ax.readDwi(join(FOLDER, "dwi.nii.gz"));
    mask = await ax.readVolume(join(FOLDER, "mask.nii.gz"));
    await ax.writeVolume(dwi, path("dwi.mif"));
    const files = TISSUES.map((tissue) => path(`${tissue}.txt`));
    // The scan is two slices, of which erosion would leave nothing.
    const flags = ["-mask", join(FOLDER, "mask.nii.gz"), "-erode", "0", "-scratch", path()];
    // This script takes its options only after the algorithm's name.
    execFileSync("dwi2response", ["dhollander", path("dwi.mif"), ...files, ...flags, "-quiet"]);
    const responses = await Promise.all(files.map((file) => ax.readResponse(file)));
    theirs = Object.fromEntries(TISSUES.map((tissue, k) => [tissue, responses[k]]));
    ours = await ax.estimateResponses(dwi, { mask });
  });

  test("the responses have the same shape, decay and brightness", () => {
    const [own, peer] = [ours, theirs].map((responses) => {
      const means = TISSUES.map((tissue) => responses[tissue].coefficients.map(([mean]) => mean));
      return {
        sharpness: responses.whiteMatter.coefficients.slice(1).map(sharpnessOf),
        decays: means.map((row) => row.map((mean) => mean / row[0])),
        brightness: means.map(([mean]) => mean),
      };
    });
    report(`ours ${JSON.stringify(own)}, MRtrix3's ${JSON.stringify(peer)}`);
    expectClose(own.sharpness, peer.sharpness, 0.02);
    expectClose(own.decays, peer.decays, 0.05);
    expectClose(
      own.brightness.map((mean, k) => mean / peer.brightness[k]),
      [1, 1, 1],
      0.15,
    );
  });

  test("few voxels of white matter are sharper than the response, as none can truly be", async () => {
    const { fa, md, eigvec1 } = await ax.fitDti(dwi, { mask });
    const { indices } = dwi.scheme.shells[2];
    const white = voxelsOf(mask).filter(
      (v) => fa.data[v] > 0.5 && md.data[v] > 0.5e-3 && md.data[v] < 1e-3,
    );
    const sharpness = white.map((voxel) => {
      const cosines = indices.map((i) =>
        dwi.scheme
          .direction(i)
          .reduce((sum, g, k) => sum + g * eigvec1.data[voxel + k * dwi.voxelCount], 0),
      );
      const { inverse } = pseudoInverse(cosines.map((cosine) => zonalHarmonics(8, cosine)));
      return sharpnessOf(
        inverse.map((row) =>
          row.reduce((sum, w, i) => sum + w * dwi.data[voxel + indices[i] * dwi.voxelCount], 0),
        ),
      );
    });
    const limit = sharpnessOf(ours.whiteMatter.coefficients[2]);
    const sharper = sharpness.filter((value) => value < limit).length;
    report(`${sharper} of ${white.length} voxels are sharper than the response`);
    expect(sharper).toBeLessThan(0.03 * white.length);
  });

  test("the fractions follow those of dwi2fod, and equal them under its responses", async () => {
    const some = mask.map((inside, voxel) => inside && voxel % 11 === 0);
    await ax.writeVolume(some, path("some.nii"));
    const files = TISSUES.flatMap((tissue) => [path(`${tissue}.txt`), path(`${tissue}.nii`)]);
    mrtrix("dwi2fod", "msmt_csd", path("dwi.mif"), ...files, "-mask", path("some.nii"));
    const peer = await Promise.all(
      TISSUES.map(async (tissue) =>
        ax.reorientVolume(
          await ax.readVolume(path(`${tissue}.nii`), { frames: [0] }),
          dwi.orientation,
        ),
      ),
    );
    const sharesAt = (maps, voxel) => {
      const total = maps.reduce((sum, { data }) => sum + data[voxel], 0);
      return maps.map(({ data }) => data[voxel] / total);
    };
    for (const [name, responses, tolerance] of [
      ["our", ours, 0.06],
      ["its", theirs, 0.002],
    ]) {
      const { fractions } = await ax.fitCsd(dwi, { mask: some, responses });
      const maps = TISSUES.map((tissue) => fractions[tissue]);
      const gaps = TISSUES.map((_, k) => {
        const all = voxelsOf(some)
          .map((v) => Math.abs(sharesAt(maps, v)[k] - sharesAt(peer, v)[k]))
          .filter(Number.isFinite);
        return all.reduce((sum, gap) => sum + gap) / all.length;
      });
      report(
        `with ${name} responses, the tissues' shares differ by ${gaps.map((gap) => gap.toPrecision(2)).join(", ")}`,
      );
      expect(Math.max(...gaps)).toBeLessThan(tolerance);
    }
  });
});

describeWith(["data"], "the doubts of fits to real scans", () => {
  test.each([
    "dwi/siemens_sag_b2000/dwi.nii.gz",
    "dwi/prisma_b2500/dwi.nii.gz",
    "dwi/xa30_ap_pa/ap.nii.gz",
    "multishell/mdt_b1k_b2k/dwi.nii.gz",
  ])("%s is quiet, until its directions are shuffled", async (name) => {
    const dwi = await ax.readDwi(join(DATA, name));
    const mask = (await ax.brainMask(dwi)).map((inside, voxel) => inside && voxel % 23 === 0);
    const rumba = (scan, options) =>
      ax.fitRumba(scan, {
        ...options,
        iterations: 30,
        sphere: ax.createSphere(92),
        totalVariation: false,
      });
    for (const fit of [ax.fitAdc, ax.fitDti, ax.fitGqi, ax.fitCsd, rumba])
      expect(await warningsOf(fit, dwi, { mask })).toEqual([]);
    expect(await warningsOf(ax.fitDti, dwi)).toEqual([]);

    const { bValues, b0Mask } = dwi.scheme;
    const weighted = [...bValues.keys()].filter((i) => !b0Mask[i]);
    const directions = Array.from(bValues, (_, i) =>
      dwi.scheme.direction(
        b0Mask[i] ? i : weighted[(7 * weighted.indexOf(i) + 3) % weighted.length],
      ),
    );
    const shuffled = new ax.Dwi(dwi, new ax.AcquisitionScheme(bValues, directions));
    expect(await warningsOf(ax.fitDti, shuffled, { mask })).toEqual([
      expect.stringMatching(/not with the gradient directions/),
    ]);
  });
});
