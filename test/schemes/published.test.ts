import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expectClose, scratchFolder } from "../../lib/test-support/helpers.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";

const path = scratchFolder();
const rowsOf = (file) =>
  readFileSync(file, "utf8")
    .split("\n")
    .filter((line) => /^\s*[-\d]/.test(line))
    .map((line) => line.trim().split(/\s+/).map(Number));

describeWith(["data"], "published Camino schemes", () => {
  test.each([
    ["multishell/camino/schemefile_hcp_wu_minn.scheme1", 3, 1],
    ["multishell/hcp_patch/HCP_scheme.txt", 3, 1],
    ["multishell/isbi2015/isbi_schemefile.txt", 36, 12],
    ["multishell/de_santis/deSantis_scheme.scheme", 36, 9],
    ["gradients/2D_qspace.scheme", undefined, 6],
  ])("%s has its shells, and is written back as it was", async (name, shellCount, echoCount) => {
    const rows = rowsOf(join(DATA, name));
    const scheme = await ax.readCaminoScheme(join(DATA, name));
    const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
    const echoes = (shells) => new Set(shells.map(({ echoTime }) => echoTime));
    expect(scheme.isShelled ? weighted.length : undefined).toBe(shellCount);
    expect(echoes(weighted).size).toBe(echoCount);
    expect(echoes(scheme.shells.filter(({ isB0 }) => isB0))).toEqual(echoes(weighted));
    expectClose(
      scheme.gradientStrengths,
      rows.map((row) => row[3]),
      1e-12,
    );

    await ax.writeCaminoScheme(scheme, path("back.scheme"));
    expectClose(
      rowsOf(path("back.scheme")).map((row) => row.slice(3)),
      rows.map(([, , , strength, separation, duration, echoTime = 0.0653]) => [
        strength,
        separation,
        duration,
        echoTime,
      ]),
      1e-12,
    );
  });
});
