// talon's two commands.
import { Option, type Command } from "commander";
import type { FilterFlags } from "./filter.js";
import { addFlags } from "../flags/declared-flags.js";
import { RUN_FLAGS } from "../shared-options.js";
import { FILTER_FLAGS, VOXELIZE_FLAGS } from "./talon-flags.js";
import type { VoxelizeFlags } from "./voxelize.js";

const LEVELS = {
  quiet: "Prints errors alone.",
  warn: "Prints errors and warnings, as it does without any of these four flags.",
  info: "Also prints what is being done.",
  debug: "Also prints each iteration.",
};

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function talonCommand(program: Command, name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument("<in_tracks>", "The streamlines, as .trk, .tck or .trx.");
  addFlags(command, RUN_FLAGS);
  for (const [level, help] of Object.entries(LEVELS))
    command.addOption(
      new Option(`--${level}`, help).conflicts(
        Object.keys(LEVELS).filter((other) => other !== level),
      ),
    );
  return command;
}

export function addFilterCommands(program: Command): void {
  const voxelize = talonCommand(
    program,
    "voxelize",
    "Writes the lengths and directions of streamlines in each voxel.",
  );
  addFlags(voxelize, VOXELIZE_FLAGS)
    .argument("<in_img>", "The image that gives the grid.")
    .argument("<out_ind>", "The directions' indices, as SciPy's .npz.")
    .argument("<out_wei>", "The lengths, as SciPy's .npz.")
    .action(
      async (
        tracks: string,
        image: string,
        indices: string,
        weights: string,
        flags: VoxelizeFlags,
      ) => (await import("./voxelize.js")).runVoxelize(tracks, image, [indices, weights], flags),
    );

  const filter = talonCommand(program, "filter", "Weighs streamlines so that they explain a map.");
  addFlags(filter, FILTER_FLAGS)
    .argument("<in_data>", "A map of the intra-axonal fraction.")
    .argument("<out_weights>", "A text file with a line for each streamline.")
    .option(
      "--precomputed-indices-weights <I.npz W.npz>",
      "Takes the tables from these files, which voxelize wrote with the same --ndir and --space.",
      collect,
    )
    .option(
      "--save-generators-indices-weights <G.npy I.npz W.npz>",
      "Also saves the operator's generators and tables.",
      collect,
    )
    .option(
      "--save-operator-pickle <file>",
      "Also saves the operator, in axonlab's format and not as a pickle.",
    )
    .action(async (tracks: string, data: string, out: string, flags: FilterFlags) =>
      (await import("./filter.js")).runFilter(tracks, data, out, flags),
    );
}
