// Each new Node deprecates something. Users should see none of that.
import * as ax from "@axonlab/lib";
import { beforeAll, expect, test } from "@jest/globals";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../lib/test-support/helpers.js";
import { writeCohort } from "../support/cohort.js";
import { describeWith } from "../support/needs.js";
import { NEWEST_NODE } from "../support/outside.js";
import { CLI, LAB_PYTHON } from "../support/paths.js";

const METHOD = `
import * as ax from "axonlab";
import { threads } from "./helper";
import legacy from "./legacy.cjs";
export async function meanFa(scan: string): Promise<number> {
  const { fa } = await ax.fitDti(await ax.readDwi(scan), { mask: await ax.readVolume("mask.nii.gz"), threads });
  return (legacy.one * [...fa.data].reduce((sum, value) => sum + value)) / fa.data.length;
}
export default async ({ scan }: { scan: string }) => console.log(await meanFa(scan));`;

const CLIENT = `
import sys
from jupyter_client.manager import start_new_kernel
manager, client = start_new_kernel(kernel_name="axonlab")
try:
    client.execute_interactive(sys.argv[1], timeout=120)
finally:
    client.stop_channels()
    manager.shutdown_kernel()`;

describeWith(["newestNode"], "on the newest Node, with nothing on standard error", () => {
  const path = scratchFolder();
  let meanFa;
  const meanOf = ({ data }) => data.reduce((sum, value) => sum + value) / data.length;

  function quietly(program, ...parameters) {
    const env = { ...process.env, JUPYTER_PATH: join(path("prefix"), "share", "jupyter") };
    const { status, stdout, stderr } = spawnSync(program, parameters, {
      cwd: path(),
      env,
      encoding: "utf8",
    });
    expect([stderr, status]).toEqual(["", 0]);
    return stdout;
  }
  const axonlab = (...parameters) => quietly(NEWEST_NODE, CLI, ...parameters);

  beforeAll(async () => {
    const { dwi, mask } = await ax.simulatePhantom({ shape: [32, 32, 20] });
    await ax.writeDwi(dwi, path("dwi.nii"));
    await ax.writeVolume(mask, path("mask.nii.gz"));
    meanFa = meanOf((await ax.fitDti(dwi, { mask })).fa);
    writeFileSync(path("method.ts"), METHOD);
    writeFileSync(path("helper.ts"), "export const threads: number = 2;");
    writeFileSync(path("legacy.cjs"), 'exports.one = require("node:path").sep.length;');
  });

  test("a command fits on threads", async () => {
    axonlab("dti", "dwi.nii", "--mask", "mask.nii.gz", "--out", "dti", "--threads", "2");
    expect(meanOf(await ax.readVolume(path("dti_fa.nii.gz")))).toBeCloseTo(meanFa, 5);
  });

  test("a script runs, with TypeScript and CommonJS files of its own", () => {
    expect(Number(axonlab("run", "method.ts", "-p", "scan=dwi.nii"))).toBeCloseTo(meanFa, 5);
  });

  test("a batch runs a script, and lists the files that it imports", async () => {
    await writeCohort(path("bids"), ["1"]);
    writeFileSync(
      path("count.ts"),
      'import { threads } from "./helper"; export default () => ({ threads });',
    );
    axonlab("batch", "bids", "out", "--run", "count.ts");
    const read = (file) => readFileSync(path("out", file), "utf8");
    expect(read("logs/sub-1/sub-1_model-count_log.txt")).toBe("");
    expect(JSON.parse(read("sub-1/dwi/sub-1_model-count_provenance.json"))).toMatchObject({
      modules: [{ source: path("helper.ts") }],
      measures: { threads: 2 },
    });
  });

  test("the kernel runs a cell", () => {
    spawnSync(NEWEST_NODE, [CLI, "install", "--prefix", path("prefix")]);
    const cell =
      'import { meanFa } from "./method";\nconsole.log(process.version, await meanFa("dwi.nii"))';
    const [version, mean] = quietly(LAB_PYTHON, "-c", CLIENT, cell)
      .trim()
      .split("\n")
      .at(-1)
      .split(" ");
    expect(version).toBe(quietly(NEWEST_NODE, "--version").trim());
    expect(Number(mean)).toBeCloseTo(meanFa, 5);
  });
});
