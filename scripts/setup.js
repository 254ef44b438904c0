// Set-up shared by the npm scripts. It runs before anything is installed, so it needs Node alone.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

/** A change in these may change anything that is built. */
const BUILD_SETTINGS = ["package-lock.json", "tsconfig.json"];
const BUILD_PRODUCTS = ["lib/dist", "kernel/dist", "extension/dist", "extension/labextension"];

process.env.AXONLAB_VENV ||= join(ROOT, ".venv");

/** A path from the project's root, with forward slashes on every system. */
export function fromRoot(path) {
  return relative(ROOT, path).replaceAll("\\", "/");
}

export function fail(sentence) {
  console.error(`axonlab: ${sentence}`);
  process.exit(1);
}

/** Runs Node in the project's root, and returns the exit status. */
export function node(parameters) {
  return spawnSync(process.execPath, parameters, { cwd: ROOT, stdio: "inherit" }).status ?? 1;
}

function npm(...parameters) {
  const { npm_execpath: cli } = process.env;
  if (cli) return node([cli, ...parameters]);
  return spawnSync("npm", parameters, { cwd: ROOT, stdio: "inherit" }).status;
}

function checkNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  // These load ES modules through require().
  if (major > 22 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19)) return;
  fail(`Node 20.19, 22.12 or later is needed, but this is ${process.versions.node}.`);
}

/** This is asked first, so that a missing Python is not found out after minutes of installing. */
function checkPython() {
  if (existsSync(join(process.env.AXONLAB_VENV, "axonlab-requirements.txt"))) return;
  const { AXONLAB_PYTHON: chosen } = process.env;
  const probe = "import sys, ensurepip, venv; sys.exit(sys.version_info < (3, 10))";
  const works = (python) => spawnSync(python, ["-c", probe]).status === 0;
  if ((chosen ? [chosen] : ["python3", "python"]).some(works)) return;
  fail(
    "JupyterLab needs Python 3.10 or later with its venv module (python3-venv on Debian and Ubuntu), and none was found.",
  );
}

function filesIn(path) {
  return readdirSync(join(ROOT, path), { withFileTypes: true }).flatMap((entry) => {
    const child = `${path}/${entry.name}`;
    if (
      entry.name === "node_modules" ||
      BUILD_PRODUCTS.includes(child) ||
      child.endsWith(".test.ts")
    )
      return [];
    return entry.isDirectory() ? filesIn(child) : [child];
  });
}

/** Does a step unless its inputs are as they were when it last succeeded. */
function unlessCurrent(stampPath, inputs, step) {
  const hash = createHash("sha256");
  for (const path of inputs.sort()) hash.update(path).update(readFileSync(join(ROOT, path)));
  const stamp = join(ROOT, stampPath);
  const digest = hash.digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  // If the step fails halfway and its inputs are then put back, it must still be done again.
  rmSync(stamp, { force: true });
  step();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

/** The compiler leaves the output of a deleted source behind, where imports and `npm pack` would find it. */
function hasLeftovers(name) {
  const output = join(ROOT, name, "dist");
  if (!existsSync(output)) return false;
  return readdirSync(output, { recursive: true }).some(
    (path) =>
      path.endsWith(".d.ts") && !existsSync(join(ROOT, name, "src", path.replace(/d\.ts$/, "ts"))),
  );
}

/** Builds a package if its inputs have changed. The compiler then redoes only what they affect. */
function build(name, inputs) {
  unlessCurrent(`${name}/dist/.built`, [...BUILD_SETTINGS, ...inputs], () => {
    console.error(`Building ${name}.`);
    if (hasLeftovers(name)) rmSync(join(ROOT, name, "dist"), { recursive: true });
    if (npm("run", "build", "--silent", "--workspace", name) !== 0)
      fail("The build failed; the cause is above.");
  });
}

export function installAndBuild() {
  checkNode();
  unlessCurrent("node_modules/.axonlab-installed", ["package-lock.json"], () => {
    console.error("Installing npm packages.");
    const command = existsSync(join(ROOT, "node_modules")) ? ["install", "--no-save"] : ["ci"];
    // Every native part comes prebuilt, so no install script is needed.
    if (npm(...command, "--ignore-scripts", "--include=dev") !== 0)
      fail("npm could not install the packages: check the network and try again.");
  });
  const library = filesIn("lib");
  build("lib", library);
  build("kernel", [...library, ...filesIn("kernel")]);
  // The extension bundles the drawing code, which imports only from these two other folders.
  const drawing = library.filter((path) => /^lib\/src\/(drawing|core|math)\//.test(path));
  build("extension", [...drawing, ...filesIn("extension")]);
}

/** Runs set-up code of the built kernel package, whose errors are sentences. */
async function withKernelModule(name, use) {
  try {
    return use(await import(`../kernel/dist/launch/${name}.js`));
  } catch (error) {
    if (error.name !== "AxonlabError") throw error;
    return fail(error.message);
  }
}

export async function setUp() {
  checkNode();
  checkPython();
  installAndBuild();
  await withKernelModule("environment", ({ prepareLabEnvironment }) => prepareLabEnvironment());
}

export async function setUpPeers() {
  if (spawnSync("dwi2tensor", ["-version"]).status !== 0) {
    fail("MRtrix3 is needed on PATH: on Debian and Ubuntu, run apt-get install mrtrix3.");
  }
  await setUp();
  await withKernelModule("python", ({ ensureEnvironment }) => {
    const peers = join(ROOT, "test", "peers");
    ensureEnvironment(join(ROOT, ".cache", "peers"), join(peers, "requirements.txt"));
    // dmipy needs a NumPy from before 1.24, and pins a SciPy that has no wheel for today's Pythons.
    ensureEnvironment(
      join(ROOT, ".cache", "dmipy"),
      join(peers, "requirements-dmipy.txt"),
      "--no-deps",
    );
    ensureEnvironment(join(ROOT, ".cache", "dmipy-fit"), join(peers, "requirements-dmipy-fit.txt"));
  });
  const { installOutsideChecks } = await import("./outside-checks.js");
  await installOutsideChecks(join(ROOT, ".cache")).catch((error) => fail(error.message));
}
