// talon's two commands, with the habits of Python's argparse.
import { Option, type Command } from "commander";
import type { FilterFlags } from "./filter.js";
import { choice, parseNumber, withNumbers } from "../shared-options.js";
import type { VoxelizeFlags } from "./voxelize.js";

const LEVELS = {
  quiet: "print errors alone",
  warn: "also warnings (the default)",
  info: "also what is being done",
  debug: "also each iteration",
};
/** The options that take several values, and how many. */
const COUNTS: Record<string, number> = {
  "--precomputed-indices-weights": 2,
  "--save-generators-indices-weights": 3,
};

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function talonCommand(program: Command, name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument("<in_tracks>", "the streamlines: .trk, .tck or .trx")
    .option("--ndir <n>", "directions that streamlines are rounded to", parseNumber, 1000)
    .option("--threads <n>", "threads to use (default: every core)", parseNumber)
    .option("--force", "overwrite existing files");
  for (const [level, help] of Object.entries(LEVELS))
    command.addOption(
      new Option(`--${level}`, help).conflicts(
        Object.keys(LEVELS).filter((other) => other !== level),
      ),
    );
  return command;
}

export function addFilterCommands(program: Command): void {
  talonCommand(program, "voxelize", "write the lengths and directions of streamlines in each voxel")
    .argument("<in_img>", "the image that gives the grid")
    .argument("<out_ind>", "the directions' indices, as SciPy's .npz")
    .argument("<out_wei>", "the lengths in voxels, likewise")
    .action(
      async (
        tracks: string,
        image: string,
        indices: string,
        weights: string,
        flags: VoxelizeFlags,
      ) => (await import("./voxelize.js")).runVoxelize(tracks, image, [indices, weights], flags),
    );

  const filter = talonCommand(program, "filter", "weigh streamlines so that they explain a map")
    .argument("<in_data>", "a map of the intra-axonal fraction")
    .argument("<out_weights>", "a text file with a line for each streamline")
    .addOption(
      choice("--operator-type <type>", "opencl and gpu both mean WebGPU", [
        "reference",
        "fast",
        "opencl",
        "gpu",
      ]).default("fast"),
    )
    .option("--precomputed-indices-weights <I.npz W.npz>", "use the files of voxelize", collect)
    .option(
      "--save-generators-indices-weights <G.npy I.npz W.npz>",
      "also save the operator's parts",
      collect,
    )
    .option(
      "--save-operator-pickle <file>",
      "also save the operator, in axonlab's format and not as a pickle",
    )
    .option(
      "--streamline-assignment <file>",
      "two region labels for each streamline, which make the bundles",
    )
    .option("--connectome <file>", "a matrix of known connectivity c, full or triangular")
    .option(
      "--first-label <0|1>",
      "of the connectome's first row (default: 0, unless 1 fits the assignments better)",
      parseNumber,
    )
    .addOption(
      choice(
        "--group-size <kind>",
        "a bundle of N weighs 1/(N(1+c)), or 1/(√N(1+c)) as in talon 0.3.0",
        ["count", "sqrt"],
      ).default("count"),
    )
    .option(
      "--lambda-per-group",
      "take the norm in --sigma over each bundle, so that 1 just removes all",
    )
    .option("--allow-negative-x", "let weights be negative");
  withNumbers(filter, {
    "--sigma <s>": "bundle sparsity: λ = s·‖Aᵀy‖/min(bundle weights) (default: 0)",
    "--maxiter <n>": "(default: 1000)",
    "--objective-relative-tolerance <t>": "(default: 1e-6)",
    "--x-absolute-tolerance <t>": "(default: 1e-6)",
  }).action(async (tracks: string, data: string, out: string, flags: FilterFlags) =>
    (await import("./filter.js")).runFilter(tracks, data, out, flags),
  );
}

/** For those two commands: spells out abbreviated options, and repeats an option for each of its values. */
export function expandTalonArguments(program: Command, argv: string[]): string[] {
  const command =
    ["filter", "voxelize"].includes(argv[2]) &&
    program.commands.find((each) => each.name() === argv[2]);
  if (!command) return argv;
  const names = [...command.options.map(({ long }) => long!), "--help"];
  const [result, rest] = [argv.slice(0, 3), argv.slice(3)];
  while (rest.length > 0 && rest[0] !== "--") {
    const word = rest.shift()!;
    const [, start, value = ""] = /^(--[^=]+)(=.*)?$/s.exec(word) ?? [];
    const matches = names.includes(start)
      ? [start]
      : names.filter((name) => start && name.startsWith(start));
    if (matches.length > 1) command.error(`error: ${start} could be ${matches.join(" or ")}`);
    const [name] = matches;
    const count = COUNTS[name];
    const values = rest.splice(0, count ?? 0);
    if (count && (value || values.filter((each) => !each.startsWith("--")).length < count))
      command.error(`error: ${name} takes ${count} files`);
    result.push(...(count ? values.flatMap((each) => [name, each]) : [name ? name + value : word]));
  }
  return [...result, ...rest];
}
