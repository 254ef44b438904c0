import type { Command } from "commander";
import { ANGLE_UNITS, TRACKING_MODES } from "../../tracking/track-options.js";
import type { GradcheckFlags } from "./gradcheck.js";
import { choice, scanCommand, vectorAxesOption, withNumbers } from "../shared-options.js";
import type { TrackFlags } from "./track.js";

function collect(value: string, before: string[] = []): string[] {
  return [...before, value];
}

export function addTrackingCommands(program: Command): void {
  scanCommand(program, "gradcheck", "rank every flip and swap of the gradients' axes")
    .option("--mask <file>", "the brain (default: found in the scan)")
    .addOption(
      choice("--axes <axes>", "those that are changed (default: world with --grad, else fsl)", [
        "fsl",
        "world",
      ]),
    )
    .option(
      "--out <prefix>",
      "write the best table, as PREFIX.bval and PREFIX.bvec, or PREFIX.b for world axes",
    )
    .option("--json", "print JSON")
    .action(async (path: string, flags: GradcheckFlags) =>
      (await import("./gradcheck.js")).runGradcheck(path, flags),
    );

  const track = program
    .command("track")
    .description("grow streamlines along peaks, or at random through ODFs")
    .argument("<peaks...>", "maps of vectors or of angles, strongest first; or one image of ODFs")
    .requiredOption("--out <file>", "the streamlines: .trk, .trk.gz, .tck or .trx")
    .option("--mask <file>", "streamlines stay inside it (default: wherever there is a direction)")
    .option("--seed-mask <file>", "where they start (default: the mask)")
    .option("--include <file>", "keep only those that reach this mask; may be repeated", collect)
    .option("--exclude <file>", "drop those that reach this mask; may be repeated", collect)
    .option(
      "--amplitude <file>",
      "such as QA or a fraction; once for each map, in order (default: the vectors' lengths)",
      collect,
    )
    .option("--anisotropy <file>", "a map such as FA, for --min-anisotropy")
    .option("--lcm <file>", "local connectivity matrices, of 10 frames")
    .addOption(
      choice("--mode <mode>", "(default: by the input and the voxel size)", TRACKING_MODES),
    )
    .addOption(
      choice("--angle-unit <unit>", "of a map of one frame (default: by its range)", ANGLE_UNITS),
    )
    .addOption(
      choice("--interpolation <method>", "of peaks (default: nearest)", ["nearest", "linear"]),
    )
    .addOption(
      choice("--basis <basis>", "of harmonics without axonlab's sidecar", [
        "mrtrix",
        "dipy",
        "descoteaux07",
        "dmipy",
      ]),
    )
    .addOption(vectorAxesOption("the input").default(undefined));
  withNumbers(track, {
    "--count <n>": "seed at random until this many streamlines are kept",
    "--max-seeds <n>": "with --count: when to give up (default: 1000 for each)",
    "--seeds-per-voxel <n>": "without --count; 0 for the centre (default: 3; microscopy 0)",
    "--seed <n>": "of the random numbers (default: 0)",
    "--step-size <mm>": "(default: half the smallest side of a voxel; microscopy the whole)",
    "--max-angle <degrees>": "of a turn (default: 45; ODFs 30; microscopy 20)",
    "--smoothing <share>":
      "of its direction that a streamline keeps (default: 0.2; ODFs and microscopy 0)",
    "--min-amplitude <value>": "(default: 0.03; ODFs a tenth of a tall lobe)",
    "--min-anisotropy <value>": "(default: 0.1)",
    "--min-length <mm>": "(default: 0)",
    "--max-length <mm>": "(default: twice the longest side of the image)",
    "--min-points <n>": "(default: 3)",
    "--max-points <n>": "(default: as many as --max-length allows)",
    "--lcm-threshold <weight>": "(default: 0.099)",
    "--search-distance <voxels>": "microscopy (default: 15)",
    "--search-angle <degrees>": "microscopy (default: 10)",
    "--power <exponent>": "ODFs: a direction's chance is its amplitude to this power (default: 1)",
    "--threads <n>": "threads to use (default: every core)",
  })
    .option("--force", "overwrite existing files")
    .action(async (paths: string[], flags: TrackFlags) =>
      (await import("./track.js")).runTrack(paths, flags),
    );
}
