import * as ax from "@axonlab/lib";
import { rejects } from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { CLI } from "../support/paths.js";
import { peer } from "../support/programs.js";
import {
  BENCH_ENV,
  measurePrograms,
  median,
  printRow,
  requireAgreement,
  secondsOf,
} from "./measure.js";

const STREAMLINES = 1_000_000;
const POINTS_EACH = 50;
const ROUNDS = 3;

/** Copies of the phantom's centre lines, each shifted a little. */
function* manyStreamlines({ bundles, dwi }: ax.Phantom): Generator<ax.Tractogram> {
  const lines = ax.Tractogram.from(
    bundles.flatMap(({ centerlines }) => centerlines),
    { reference: dwi },
  );
  const even = ax.resampleTractogram(lines, { pointCount: POINTS_EACH });
  const batch = even.select(Array.from({ length: 1000 }, (_, i) => i % even.length));
  for (let done = 0; done < STREAMLINES; done += batch.length) {
    yield ax.transformTractogram(
      batch,
      new ax.Transform(ax.scalingAffine([1, 1, 1], [Math.sin(done), Math.cos(done), 0])),
    );
  }
}

/** Each read is the first of a new process, as nibabel's is. */
function compareReading(job: string, path: string, readsPerPeerRead: number): number {
  const reader = fileURLToPath(new URL("./read-once.js", import.meta.url));
  const [ours, theirs]: { seconds: number; sum: number }[][] = [[], []];
  let peak = 0;
  for (let round = 0; round < ROUNDS; round++) {
    if (round % readsPerPeerRead === 0)
      theirs.push(peer("tracts", "time_reading", { path }, BENCH_ENV));
    const { peakMegabytes, output } = measurePrograms([process.execPath, reader, path]);
    ours.push(JSON.parse(output) as (typeof ours)[number]);
    peak = Math.max(peak, peakMegabytes);
  }
  printRow(
    job,
    median(ours.map(({ seconds }) => seconds)),
    "nibabel",
    median(theirs.map(({ seconds }) => seconds)),
  );
  requireAgreement(
    "relative difference of a sampled sum",
    Math.abs(ours[0].sum / theirs[0].sum - 1),
    1e-6,
  );
  return peak;
}

/** A small file that declares, and expands to, two gigabytes of zeros. */
async function timeRefusals(folder: string, { dwi }: ax.Phantom): Promise<void> {
  const [volume, tracks] = [join(folder, "start.nii"), join(folder, "start.trk")];
  await ax.writeVolume(ax.Volume.zeros({ shape: [1, 1, 1] }), volume);
  await ax.writeTractogram(ax.Tractogram.from([], { reference: dwi }), tracks);
  const declaring = readFileSync(volume);
  [1000, 1000, 490].forEach((side, axis) => declaring.writeInt16LE(side, 42 + 2 * axis));
  const zeros = new Array<Buffer>(40).fill(gzipSync(Buffer.alloc(50e6)));
  for (const [ending, start, read] of [
    ["nii.gz", declaring, ax.readVolume],
    ["trk.gz", readFileSync(tracks), ax.readTractogram],
  ] as const) {
    const path = join(folder, `bomb.${ending}`);
    writeFileSync(path, Buffer.concat([gzipSync(start), ...zeros]));
    const seconds = await secondsOf(() => rejects(read(path), { code: "too-large" }));
    console.log(`${`Refusing a .${ending} bomb`.padEnd(34)}${seconds.toFixed(3)} s`);
  }
}

export async function benchFiles(folder: string): Promise<void> {
  const phantom = await ax.simulatePhantom();
  await timeRefusals(folder, phantom);
  await ax.writeVolume(phantom.dwi, join(folder, "float.nii.gz"));
  await ax.writeVolume(phantom.dwi.map(Math.round), join(folder, "short.nii.gz"), {
    dataType: "int16",
  });
  compareReading("Reading .nii.gz, float32", join(folder, "float.nii.gz"), 1);
  compareReading("Reading .nii.gz, int16", join(folder, "short.nii.gz"), 1);
  for (const ending of ["trk", "tck"]) {
    const path = join(folder, `million.${ending}`);
    await ax.writeTractogram(manyStreamlines(phantom), path);
    const [peak, size] = [
      compareReading(`Reading 1M streamlines, .${ending}`, path, ROUNDS),
      statSync(path).size / 1e6,
    ];
    console.log(`  peak memory: ${peak.toFixed(0)} MB, ${(peak / size).toFixed(2)}× the file`);
  }
}

/** The Human Connectome Project's size: over 4 GB as float32. */
export async function benchLargeScan(folder: string): Promise<void> {
  const path = (name: string): string => join(folder, name);
  const shells = [0, 1000, 2000, 3000].map((bValue) => ({ bValue, count: bValue === 0 ? 18 : 90 }));
  const { dwi, mask } = await ax.simulatePhantom({
    shape: [145, 174, 150],
    scheme: ax.simulateScheme(shells),
  });
  await ax.writeDwi(dwi, path("dwi.nii"));
  await ax.writeVolume(mask, path("mask.nii"));
  const flags = ["--mask", path("mask.nii"), "--maps", "fa", "--out", path("large")];
  const { seconds, peakMegabytes } = measurePrograms([
    process.execPath,
    CLI,
    "dti",
    path("dwi.nii"),
    ...flags,
  ]);
  const gigabytes = (statSync(path("dwi.nii")).size / 1e9).toFixed(2);
  console.log(
    `${`axonlab dti on ${gigabytes} GB`.padEnd(34)}${seconds.toFixed(1)} s, peak memory ${peakMegabytes.toFixed(0)} MB`,
  );

  const fa = await ax.readVolume(path("large_fa"));
  let worst = 0;
  for (let z = 20; z < 140; z += 7) {
    const alone = mask.get(60, 80, z) ? ax.fitDtiVoxel(dwi.series(60, 80, z), dwi.scheme).fa : 0;
    worst = Math.max(worst, Math.abs(fa.get(60, 80, z) - alone));
  }
  requireAgreement("largest FA difference from voxels fitted alone", worst, 1e-5);
}
