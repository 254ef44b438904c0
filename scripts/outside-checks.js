// Installs the outside programs that tests hold us to: the BIDS validator, and the newest Node.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Node has a release every few weeks, so a copy that is older than this is installed again. */
const NODE_LIFE_MS = 14 * 24 * 3600 * 1000;

function succeeds(command, ...parameters) {
  return spawnSync(command, parameters, { stdio: ["ignore", 2, 2] }).status === 0;
}

/** Either way, the program ends up as `folder`/bin/node. */
function installNode(folder) {
  if (spawnSync("micromamba", ["--version"]).status === 0) {
    const flags = ["--yes", "--quiet", "--override-channels", "--channel=conda-forge"];
    return succeeds("micromamba", "create", ...flags, `--prefix=${folder}`, "nodejs");
  }
  // The package's install script fetches the build for this platform.
  mkdirSync(folder, { recursive: true });
  return succeeds("npm", "install", "--global", `--prefix=${folder}`, "node@latest");
}

/** Needs the built kernel package. `cache` is the folder in which test/support/outside.ts looks. */
export async function installOutsideChecks(cache) {
  const { ensureEnvironment } = await import("../kernel/dist/launch/python.js");
  ensureEnvironment(
    join(cache, "bids-validator"),
    fileURLToPath(new URL("../test/batch/requirements-validator.txt", import.meta.url)),
  );

  const folder = join(cache, "newest-node");
  const stamp = join(folder, "axonlab-installed");
  if (existsSync(stamp) && Date.now() - statSync(stamp).mtimeMs < NODE_LIFE_MS) return;
  console.error(`Installing the newest Node in ${folder}.`);
  rmSync(folder, { recursive: true, force: true });
  if (!installNode(folder))
    throw new Error("The newest Node could not be installed: check the network and try again.");
  writeFileSync(stamp, "");
}
