// The flags of the commands, as the command line itself has them.
import { addJupyterCommands } from "@axonlab/kernel/commands";
import { createProgram } from "../../lib/dist/cli/program.js";
import { METHODS } from "../../lib/dist/methods/catalogue.js";
import { code, plain, table } from "./tables.js";

function flagsTable(command, flags) {
  const help = command.createHelp();
  const rows = flags.map((flag) => [code(flag.flags), plain(help.optionDescription(flag))]);
  return rows.length > 0 ? [table(["Flag", "Meaning"], rows)] : [];
}

export function commandsPage() {
  const { commands } = createProgram({ version: "", extend: addJupyterCommands });
  const isMethod = (command) => METHODS.some(({ name }) => name === command.name());
  const shown = (command) => command.options.filter(({ hidden }) => !hidden);
  const inGroup = (command, group) =>
    shown(command).filter(({ helpGroupHeading }) => helpGroupHeading === group);
  const method = commands.find(isMethod);
  const [{ options }] = METHODS;
  const reading = inGroup(method, "Reading the scan:");
  const common = shown(method).filter(
    (flag) => !reading.includes(flag) && !(flag.attributeName() in options),
  );
  const others = commands.filter((command) => !isMethod(command) && command.name() !== "fit");
  return [
    "# Flags of the commands",
    "The flags that are particular to a voxelwise method are on [its own page](index.md).",
    "## Reading a scan",
    ...flagsTable(method, reading),
    "## Every method",
    "A method's command has the flags for [reading a scan](#reading-a-scan), and these.",
    ...flagsTable(method, common),
    ...others.flatMap((command) => {
      const ofScan = inGroup(command, "Reading the scan:");
      const own = shown(command).filter((flag) => !ofScan.includes(flag));
      return [
        `## ${code(command.name())}`,
        code(`axonlab ${command.name()} ${command.usage()}`),
        plain(command.description()),
        ...(ofScan.length > 0 ? ["It has the flags for [reading a scan](#reading-a-scan)."] : []),
        ...flagsTable(command, own),
      ];
    }),
  ];
}
