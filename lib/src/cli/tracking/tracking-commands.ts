import type { Command } from "commander";
import { addFlags } from "../flags/declared-flags.js";
import { RUN_FLAGS, scanCommand } from "../shared-options.js";
import type { GradcheckFlags } from "./gradcheck.js";
import type { TrackFlags } from "./track.js";
import { GRADCHECK_FLAGS, TRACK_FLAGS } from "./tracking-flags.js";

export function addTrackingCommands(program: Command): void {
  const gradcheck = scanCommand(
    program,
    "gradcheck",
    "Ranks every flip and swap of the gradients' axes.",
  );
  addFlags(gradcheck, GRADCHECK_FLAGS).action(async (path: string, flags: GradcheckFlags) =>
    (await import("./gradcheck.js")).runGradcheck(path, flags),
  );

  const track = program
    .command("track")
    .description("Grows streamlines along peaks, or at random through ODFs.")
    .argument(
      "<peaks...>",
      "Maps of vectors or of angles, with the strongest first, or one image of ODFs.",
    )
    .requiredOption(
      "--out <file>",
      "The streamlines are written here, as .trk, .trk.gz, .tck or .trx.",
    );
  addFlags(track, { ...TRACK_FLAGS, ...RUN_FLAGS }).action(
    async (paths: string[], flags: TrackFlags) =>
      (await import("./track.js")).runTrack(paths, flags),
  );
}
