import { expect, test } from "@jest/globals";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expectClose, expectRefusal, scratchFolder } from "../../../test-support/helpers.js";
import { operatorFrom, randomRecipe } from "../../../test-support/operators.js";
import * as ax from "../../index.js";
import { writeAtomically } from "../bytes/files.js";
import { npzFile } from "./array-files.js";

const path = scratchFolder();

test("a nested operator comes back whole", async () => {
  const part = operatorFrom(randomRecipe(1, [3, 6, 2, 11]));
  const row = new ax.ConcatenatedLinearOperator([part, part.transpose, ax.zeroOperator([6, 2])], 1);
  const whole = new ax.ConcatenatedLinearOperator([row, row]).transpose;
  await ax.writeOperator(whole, path("a.op"));
  const read = await ax.readOperator(path("a.op"), { backend: "reference" });
  expect(read.shape).toEqual([14, 12]);
  expectClose(read.toDense().data, whole.toDense().data, 0);
  expect(read.transpose.operators[0].operators[0].backend).toBe("reference");
});

test("version 1 opens", async () => {
  const read = await ax.readOperator(
    fileURLToPath(new URL("../../../test-support/operator-v1.npz", import.meta.url)),
  );
  expectClose(
    read.toDense().data,
    [
      [2, 0, 2, 4],
      [4, 9, 0, 9],
    ],
    0,
  );
});

test.each([
  [{ other: "{}" }, "unknown-format"],
  [{ axonlab: '{"format":"axonlab.operator","version":2}' }, "unsupported-version"],
  [{ axonlab: '{"format":"axonlab.operator","version":1}' }, "corrupt-file"],
  [{ axonlab: '{"format":"axonlab.operator","version":1,"layout":{"part":0}}' }, "corrupt-file"],
])("%j is refused", async (arrays, code) => {
  await writeAtomically(npzFile(arrays, path("bad.npz"), true));
  await expectRefusal(() => ax.readOperator(path("bad.npz")), code, /bad\.npz/);
});

test("assignments allow comments, tabs and blank lines, and a bad line is named", async () => {
  writeFileSync(path("a.txt"), "# from tck2connectome\r\n5 17\r\n\r\n0\t3\n");
  expect([...(await ax.readAssignments(path("a.txt")))]).toEqual([5, 17, 0, 3]);
  for (const line of ["1", "1 2 3", "1 -2", "1.5 2"]) {
    writeFileSync(path("a.txt"), `1 2\n${line}\n`);
    await expectRefusal(() => ax.readAssignments(path("a.txt")), "invalid-table", /line 2/);
  }
});
