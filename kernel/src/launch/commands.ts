import { Option, type Command } from "commander";

/** `lab`, `install` and `run`. Their code is loaded only when they run. */
export function addJupyterCommands(program: Command): void {
  program
    .command("lab")
    .description("Opens JupyterLab on the tour, with kernel and extension.")
    .argument("[dwi]", "A diffusion scan for the tour to run on (default: a simulated brain).")
    .option("--port <port>", "The port on 127.0.0.1 (default: the first free one from 8888).")
    .option("--no-browser", "Print the address and open no browser.")
    .action(async (scan: string | undefined, flags: { port?: string; browser: boolean }) =>
      (await import("./lab.js")).runLab(scan, flags),
    );

  program
    .command("install")
    .description("Registers the kernel and the extension with an existing Jupyter.")
    .addOption(
      new Option("--user", "For this user, in every environment (default).").conflicts([
        "sysPrefix",
        "prefix",
      ]),
    )
    .addOption(
      new Option("--sys-prefix", "In the environment of the jupyter on PATH.").conflicts("prefix"),
    )
    .option("--prefix <dir>", "In DIR/share/jupyter.")
    .action(async (flags: object) => (await import("./install.js")).runInstall(flags));

  program
    .command("run")
    .description("Runs a TypeScript script or a notebook, without Jupyter.")
    .argument("<file>", "A .ts, .js or .ipynb file.")
    .option(
      "-p, --parameter <name=value>",
      "As JSON or text; repeatable.",
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    )
    .option("--out <notebook>", "Saves the notebook with its outputs.")
    .option("--cwd <folder>", "Where it runs (default: a notebook's folder, else this one).")
    .option("--force", "Overwrite an existing file.")
    .addOption(
      new Option(
        "--list-modules <file>",
        "Saves the paths of the own files that it imported.",
      ).hideHelp(),
    )
    .action(async (file: string, flags: object) =>
      (await import("../run/run-file.js")).runFile(file, flags),
    );
}
