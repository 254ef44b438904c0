import { AxonlabError, InputError } from "@axonlab/lib/errors";
import { checkDwi } from "@axonlab/lib/host";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { prepareLabEnvironment } from "./environment.js";
import { prepareTour, type Tour } from "./tour.js";

interface LabFlags {
  port?: string;
  browser: boolean;
}

function serverConfig(root: string, tour: Tour, { port, browser }: LabFlags): object {
  return {
    ServerApp: {
      ip: "127.0.0.1",
      root_dir: root,
      open_browser: browser,
      allow_root: true,
      ...(port === undefined ? {} : { port: Number(port), port_retries: 0 }),
      // The extension runs this notebook once it is open.
      tornado_settings: {
        page_config_data: { axonlabRunOnOpen: tour.isPristine ? tour.path : "" },
      },
    },
    // Past these rates the server would drop a cell's output.
    ZMQChannelsWebsocketConnection: { limit_rate: false },
    MappingKernelManager: { default_kernel_name: "axonlab" },
    LabApp: {
      default_url: `/lab/tree/${tour.path}`,
      open_browser: browser,
      news_url: null,
      check_for_updates_class: "jupyterlab.NeverCheckForUpdate",
      extension_manager: "readonly",
    },
  };
}

/** Serves the current folder until JupyterLab ends. */
export async function runLab(scan: string | undefined, flags: LabFlags): Promise<void> {
  if (flags.port !== undefined && !(/^\d+$/.test(flags.port) && Number(flags.port) < 65536)) {
    throw new InputError(
      "invalid-option",
      `--port is ${flags.port}, but must be a number from 0 to 65535.`,
    );
  }
  if (scan !== undefined) await checkDwi(scan);
  const { directory, python } = prepareLabEnvironment();
  const root = process.cwd();
  let tour: Tour;
  try {
    tour = prepareTour(root, scan && resolve(scan));
  } catch (cause) {
    const reason = (cause as Error).message;
    throw new AxonlabError(
      "install-failed",
      `Cannot copy the notebooks here (${reason}): start from a folder of your own.`,
    );
  }

  const scratch = mkdtempSync(join(tmpdir(), "axonlab-lab-"));
  try {
    const config = join(scratch, "config.json");
    writeFileSync(config, JSON.stringify(serverConfig(root, tour, flags)));
    // First on the path, so that a kernel registered elsewhere does not stand in for this one.
    const JUPYTER_PATH = [join(directory, "share", "jupyter"), process.env.JUPYTER_PATH]
      .filter(Boolean)
      .join(delimiter);
    const server = spawn(python, ["-m", "jupyterlab", `--config=${config}`], {
      stdio: "inherit",
      env: { ...process.env, JUPYTER_PATH },
    });
    // A terminal sends Ctrl-C to JupyterLab too, which then asks whether to stop.
    process.on("SIGINT", () => process.stdin.isTTY || server.kill());
    process.on("SIGTERM", () => server.kill());
    const [code] = (await once(server, "exit")) as [number | null];
    process.exitCode = code ?? 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
