// Writes the public API as docs/axonlab.api.md. With --check, it fails if that file is out of date.
import { join } from "node:path";
import { installAndBuild, ROOT } from "./setup.js";

const isCheck = process.argv.includes("--check");
if (!isCheck) installAndBuild();
const { Extractor, ExtractorConfig } = await import("@microsoft/api-extractor");
const SILENT = { default: { logLevel: "none" } };
const config = ExtractorConfig.prepare({
  packageJsonFullPath: join(ROOT, "lib", "package.json"),
  configObject: {
    projectFolder: ROOT,
    mainEntryPointFilePath: "lib/dist/index.d.ts",
    compiler: { tsconfigFilePath: "lib/tsconfig.published.json" },
    newlineKind: "lf",
    apiReport: {
      enabled: true,
      reportFileName: "axonlab",
      reportFolder: "docs",
      reportTempFolder: "test/results",
      // Without this, the report would leave out the members of namespaces.
      includeForgottenExports: true,
    },
    messages: {
      extractorMessageReporting: {
        ...SILENT,
        // A type that a public signature uses must be exported, so that callers can name it.
        "ae-forgotten-export": { logLevel: "error", addToApiReportFile: false },
      },
      tsdocMessageReporting: SILENT,
      compilerMessageReporting: { default: { logLevel: "error" } },
    },
  },
});
const { errorCount, apiReportChanged } = Extractor.invoke(config, {
  localBuild: !isCheck,
  printApiReportDiff: isCheck,
  messageCallback: (message) =>
    (message.handled =
      ["info", "verbose"].includes(message.logLevel) &&
      message.messageId !== "console-api-report-diff"),
});
// Exiting at once would cut a long report short on its way through a pipe.
function complain(sentence) {
  console.error(`axonlab: ${sentence}`);
  process.exitCode = 1;
}

if (errorCount > 0) complain("The declarations have errors; they are above.");
if (isCheck && apiReportChanged)
  complain("The public API has changed. If it is meant to, run npm run api.");
