import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { SEEDED } from "../../../test-support/helpers.js";
import { BatchResult } from "./cohort.js";
import { outlierTest } from "./outliers.js";
import { reportHtml } from "./report.js";
import { arrayLimitIn } from "../running/slurm.js";
import { tableText } from "./table.js";
import { troubleWith } from "../running/waiting-reasons.js";

test("an outlier is over 3.5 robust deviations, and 5%, from the median of five or more", () => {
  // The median is 10 and its absolute deviation 1, so the limit is 3.5 / 0.6745 = 5.19.
  expect([4.8, 4.82, 15.18, 15.2].map(outlierTest([8, 9, 10, 11, 99]))).toEqual([
    true,
    false,
    false,
    true,
  ]);
  expect([1049, 1051].map(outlierTest([998, 999, 1000, 1001, 1002]))).toEqual([false, true]);
  expect([0, 1].map(outlierTest([0, 0, 0, 0, 0, 0, 1]))).toEqual([false, true]);
  expect(outlierTest([1, 1, 1, 99])(99)).toBe(false);
});

test("any text stays in its cell of the table, and adds no markup to the report", () => {
  const pageOf = (text) => {
    const common = {
      name: text,
      subject: text,
      warnings: [text],
      stills: [`/out/${text}.png`],
      log: `/out/${text}`,
    };
    const scans = [
      { ...common, status: "failed", cause: text, measures: {}, outliers: [] },
      { ...common, status: "done", measures: { [text]: 1 }, outliers: [text] },
    ];
    const result = new BatchResult(
      scans,
      { table: "/out/t", report: "/out/r" },
      new Map([[text, text]]),
    );
    const html = reportHtml(result, {
      run: text,
      version: text,
      flags: [text],
      parameters: { a: text },
    });
    return [
      tableText(result),
      (html + result[Symbol.for("Jupyter.display")]()["text/html"]).replace(/[^<>"]/g, ""),
    ];
  };
  const unit = fc.constantFrom(..."<>\"'&\t\n\r=+@$(a /");
  fc.assert(
    fc.property(fc.string({ unit, minLength: 1 }), (text) => {
      const [table, markup] = pageOf(text);
      const rows = table
        .replace(/"(?:[^"]|"")*"/g, "quoted")
        .slice(0, -1)
        .split(/[\r\n]/);
      expect(rows.map((row) => row.split("\t").length)).toEqual([8, 8, 8]);
      expect(table).not.toMatch(/(^|\n)"?[=+@]/);
      expect(markup).toBe(pageOf("plain")[1]);
    }),
    SEEDED,
  );
});

test("an array keeps within both of slurm.conf's limits", () => {
  expect(
    arrayLimitIn(
      "MaxArraySize            = 100001\nSchedulerParameters     = bf_continue,max_array_tasks=1000",
    ),
  ).toBe(1000);
  expect(arrayLimitIn("MaxArraySize            = 40\nSchedulerParameters     = (null)")).toBe(40);
  expect(() => arrayLimitIn("MaxArraySize            = 0")).toThrow("turned off");
});

test("of Slurm's reasons to wait, those that time will not remove are told", () => {
  const told = (reason, state = "PENDING") => troubleWith({ state, reason }, { id: "7" }, "out");
  const passing =
    "None Priority Resources BeginTime Dependency JobArrayTaskLimit QOSGrpCpuLimit AssocGrpCPURunMinutesLimit AssocMaxJobsLimit QOSMaxJobsPerUserLimit MaxCpuPerAccount";
  expect(passing.split(" ").filter((reason) => told(reason))).toEqual([]);
  const lasting =
    "PartitionDown DependencyNeverSatisfied QOSMaxWallDurationPerJobLimit QOSMinGRES AssocGrpBillingMinutes QOSGrpWallLimit AssocMaxMemPerNode MaxMemPerLimit ReqNodeNotAvail,_Unavailable SomethingNew";
  for (const reason of lasting.split(" "))
    expect(told(reason)).toMatch(`${reason}. Waiting may not mend`);
  for (const reason of ["launch failed requeued held", "JobHeldUser", "JobHoldMaxRequeue"])
    expect(told(reason)).toMatch("until you run scontrol release 7");
  expect(told("JobHeldAdmin")).toMatch("an administrator");
  expect(told("None", "SPECIAL_EXIT")).toMatch("release 7");
  expect(told("None", "SUSPENDED")).toMatch("suspended");
  expect(told("NonZeroExitCode", "FAILED")).toBeUndefined();
});
