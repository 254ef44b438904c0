import type { Command } from "commander";
import { addFlags } from "../flags/declared-flags.js";
import { parseNumber } from "../flags/flag-values.js";
import { scanCommand } from "../shared-options.js";
import type { GradcheckFlags } from "./gradcheck.js";
import type { TrackFlags } from "./track.js";
import { GRADCHECK_FLAGS, TRACK_FLAGS } from "./tracking-flags.js";

export function addTrackingCommands(program: Command): void {
  const gradcheck = scanCommand(
    program,
    "gradcheck",
    "rank every flip and swap of the gradients' axes",
  );
  addFlags(gradcheck, GRADCHECK_FLAGS).action(async (path: string, flags: GradcheckFlags) =>
    (await import("./gradcheck.js")).runGradcheck(path, flags),
  );

  const track = program
    .command("track")
    .description("grow streamlines along peaks, or at random through ODFs")
    .argument("<peaks...>", "maps of vectors or of angles, strongest first; or one image of ODFs")
    .requiredOption("--out <file>", "the streamlines: .trk, .trk.gz, .tck or .trx");
  addFlags(track, TRACK_FLAGS)
    .option("--threads <n>", "threads to use (default: every core)", parseNumber)
    .option("--force", "overwrite existing files")
    .action(async (paths: string[], flags: TrackFlags) =>
      (await import("./track.js")).runTrack(paths, flags),
    );
}
