// Runs any voxelwise method from the command line: reads the scan, fits it, and writes what the method declares.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Dwi } from "../../acquisition/dwi.js";
import { checkChoice } from "../../core/checks.js";
import { warn } from "../../core/task.js";
import type { MethodOutputs } from "../../fitting/declaration.js";
import { setFramesRead } from "../../acquisition/frame-advice.js";
import type { Fit } from "../../fitting/fit.js";
import type { AnyMethodFit } from "../../fitting/method-fit.js";
import type { Method } from "../../fitting/method.js";
import { describeStatuses, flaggedCount } from "../../fitting/status.js";
import { textFile, writeAtomically, type PendingFile } from "../../io/bytes/files.js";
import { checkFitFolder, writeFit } from "../../io/fits/fit-files.js";
import { MANIFEST } from "../../io/fits/fit-manifest.js";
import { responseFile } from "../../io/gradients/response-files.js";
import { readAcquisition, readDwi, type ReadDwiOptions } from "../../io/volumes/dwi-files.js";
import { mapPath, openVolume, volumeFiles } from "../../io/volumes/volume-files.js";
import type { WriteVolumeOptions } from "../../io/volumes/volume-header.js";
import type { TissueResponse } from "../../recon/csd/response.js";
import { alignedMask } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { optionsFromFlags } from "../flags/declared-flags.js";
import { checkOutputs, withWarnings, type ScanFlags } from "../shared-options.js";
import { say } from "../terminal.js";

export interface MethodFlags extends ScanFlags, WriteVolumeOptions {
  out: string;
  mask?: string;
  maps?: string;
  format?: string;
  save?: string;
  methodsText?: boolean;
}

type Declarations = MethodOutputs["maps"];

function chooseMaps(known: Declarations, asked: string | undefined): string[] {
  const all = Object.keys(known);
  if (asked === undefined) return all.filter((name) => !known[name].onRequest);
  const names = asked
    .split(",")
    .map((name) => checkChoice("A name in --maps", name.trim(), ["all", ...all]));
  return names.includes("all") ? all : [...new Set(names)];
}

function warnOfIdleAxes(known: Declarations, names: string[], flags: MethodFlags): void {
  if ((flags.vectorAxes ?? "world") === "world" || names.some((name) => known[name].isDirected))
    return;
  const ofOdfs = names.some((name) => known[name].isOdf) ? " ODFs are always in world axes." : "";
  warn(`--vector-axes has no effect, since no vectors or tensors are written.${ofOdfs}`, flags);
}

function checkFolderToSave(folder: string, flags: MethodFlags): void {
  checkFitFolder(folder);
  checkOutputs([existsSync(folder) ? join(folder, MANIFEST) : folder], flags);
}

/** Makes a fit's advice number the volumes as the file does, whichever of them the flags have left out. */
async function numberAsInFile(path: string, flags: ReadDwiOptions): Promise<void> {
  if (flags.missingDirections !== "drop") return setFramesRead(flags.frames);
  // Reading the scan has already given any warning.
  const quiet = { ...flags, onWarning() {} };
  setFramesRead((await readAcquisition(await openVolume(path, quiet), quiet))?.frames);
}

function textOutput(fit: Fit, name: string, path: string): PendingFile {
  if (name === "methods") return textFile(path, `${fit.methodsText()}\n`);
  const value = (fit as AnyMethodFit).texts[name];
  if (typeof value === "object") return responseFile(value as TissueResponse, path);
  return textFile(path, `${value as number | string}\n`);
}

export async function runMethod(method: Method, path: string, given: MethodFlags): Promise<void> {
  const flags = withWarnings(given);
  const options = await optionsFromFlags<{ mask?: Volume }>(method.options, flags);
  let reading: Promise<Dwi> | undefined;
  const scan = (): Promise<Dwi> => (reading ??= readDwi(path, flags));

  const outputs = await method.outputsFor(options, async () => (await scan()).scheme);
  const names = chooseMaps(outputs.maps, flags.maps);
  const texts = flags.methodsText ? [...outputs.texts, "methods"] : outputs.texts;
  const pathOf = (name: string, format = flags.format): string => mapPath(flags.out, name, format);
  const sidecars = names.filter((name) => outputs.maps[name].isOdf);
  checkOutputs(
    [
      ...names.map((name) => pathOf(name)),
      ...sidecars.map((name) => pathOf(name, "json")),
      ...texts.map((name) => pathOf(name, "txt")),
    ],
    flags,
  );
  if (flags.save !== undefined) checkFolderToSave(flags.save, flags);
  warnOfIdleAxes(outputs.maps, names, flags);
  if (options.mask) {
    const { header } = await openVolume(path, { ...flags, onWarning() {} });
    alignedMask(`The mask ${flags.mask}`, options.mask, path, header);
  }

  const dwi = await scan();
  await numberAsInFile(path, flags);
  const fit = await method.fit(dwi, options);
  if (flaggedCount(fit.statusCounts) > 0)
    say(`${fit.title} of ${describeStatuses(fit.statusCounts)}`);
  for (const note of fit.notes(options)) say(note);
  const maps = await fit.computeMaps(names, flags);
  await writeAtomically(
    ...names.flatMap((name) => volumeFiles(maps[name], pathOf(name), flags)),
    ...texts.map((name) => textOutput(fit, name, pathOf(name, "txt"))),
  );
  if (flags.save !== undefined) await writeFit(fit, flags.save, flags);
}
