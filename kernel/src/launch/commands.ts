import { Option, type Command } from "commander";

/** `lab`, `install` and `run`. Their code is loaded only when they run. */
export function addJupyterCommands(program: Command): void {
  program
    .command("lab")
    .description("open JupyterLab on the tour, with kernel and extension")
    .argument("[dwi]", "a diffusion scan for the tour to run on (default: a simulated brain)")
    .option("--port <port>", "the port on 127.0.0.1 (default: the first free one from 8888)")
    .option("--no-browser", "print the address and open no browser")
    .action(async (scan: string | undefined, flags: { port?: string; browser: boolean }) =>
      (await import("./lab.js")).runLab(scan, flags),
    );

  program
    .command("install")
    .description("register the kernel and the extension with an existing Jupyter")
    .addOption(
      new Option("--user", "for this user, in every environment (default)").conflicts([
        "sysPrefix",
        "prefix",
      ]),
    )
    .addOption(
      new Option("--sys-prefix", "in the environment of the jupyter on PATH").conflicts("prefix"),
    )
    .option("--prefix <dir>", "in DIR/share/jupyter")
    .action(async (flags: object) => (await import("./install.js")).runInstall(flags));

  program
    .command("run")
    .description("run a TypeScript script or a notebook, without Jupyter")
    .argument("<file>", "a .ts, .js or .ipynb file")
    .option(
      "-p, --parameter <name=value>",
      "as JSON or text; repeatable",
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    )
    .option("--out <notebook>", "saves the notebook with its outputs")
    .option("--cwd <folder>", "where it runs (default: a notebook's folder, else this one)")
    .option("--force", "overwrite an existing file")
    .addOption(
      new Option(
        "--list-modules <file>",
        "saves the paths of the own files that it imported",
      ).hideHelp(),
    )
    .action(async (file: string, flags: object) =>
      (await import("../run/run-file.js")).runFile(file, flags),
    );
}
