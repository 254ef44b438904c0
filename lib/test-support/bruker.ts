import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Lists become "( sizes )" and folded values; a string is written as it is. */
function jcamp(parameters) {
  const sizes = (value) => (Array.isArray(value) ? [value.length, ...sizes(value[0])] : []);
  const format = (value) =>
    Array.isArray(value)
      ? `( ${sizes(value).join(", ")} )\n${value
          .flat(2)
          .join(" ")
          .replace(/(.{60}\S*) /g, "$1 \n")}`
      : value;
  const records = Object.entries(parameters)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `##$${key}=${format(value)}\n$$ @vis= ${key}\n`);
  return `##TITLE=Parameter List\n##JCAMPDX=4.24\n##DATATYPE=Parameter Values\n${records.join("")}##END=\n`;
}

/** Writes a ParaVision scan folder. A parameter file that is not given is left out. */
export function writeBruker(folder, { data, number = 1, ...files }) {
  const recoFolder = join(folder, "pdata", String(number));
  mkdirSync(recoFolder, { recursive: true });
  writeFileSync(join(recoFolder, "2dseq"), data);
  for (const [name, parameters] of Object.entries(files)) {
    if (parameters)
      writeFileSync(
        join(["method", "acqp"].includes(name) ? folder : recoFolder, name),
        jcamp(parameters),
      );
  }
  return folder;
}

/** The visu_pars of a scan with these image sides and frame groups, fastest first. Positions are in LPS. */
export function visuPars(size, groups, more = {}) {
  const count = groups.reduce((frames, [length]) => frames * length, 1);
  const slices = groups.find(([, name]) => name === "FG_SLICE")?.[0] ?? 1;
  const repeated = (length, value) => Array.from({ length }, (_, i) => value(i));
  return {
    VisuVersion: 3,
    VisuCreatorVersion: "( 65 )\n<6.0.1>",
    VisuCoreFrameCount: count,
    VisuCoreDim: size.length,
    VisuCoreSize: size,
    VisuCoreDimDesc: size.map(() => "spatial"),
    VisuCoreExtent: size.map((side, axis) => side * (0.1 + 0.05 * axis)),
    VisuCoreFrameThickness: [0.5],
    VisuCoreOrientation: repeated(slices, () => [1, 0, 0, 0, 1, 0, 0, 0, 1]),
    VisuCorePosition: repeated(slices, (i) => [-3, 2, 1 + 0.75 * i]),
    VisuCoreDataSlope: repeated(count, (i) => 1 + i / 4),
    VisuCoreDataOffs: repeated(count, (i) => i),
    VisuCoreWordType: "_16BIT_SGN_INT",
    VisuCoreByteOrder: "littleEndian",
    VisuFGOrderDescDim: groups.length,
    VisuFGOrderDesc:
      groups.length > 0
        ? groups.map(([length, name]) => `(${length}, <${name}>, <>, 0, 0)`)
        : undefined,
    ...more,
  };
}
