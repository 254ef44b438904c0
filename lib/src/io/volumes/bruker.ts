import { paths } from "#platform/files";
import { SAME_TIME } from "../../acquisition/timings.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf, sharedArray, type DataType, type NumericArray } from "../../core/memory.js";
import { permuteAxes, product } from "../../math/arrays.js";
import { valueOf } from "../../space/option-names.js";
import type { MrParameters } from "../../space/volume.js";
import { readBytes } from "../bytes/byte-reader.js";
import { bytesPerElement, checkDeclaredSize, readArrayOf, unscaled } from "../bytes/elements.js";
import { corrupt, progressOf } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { brukerGeometry, type BrukerGeometry } from "./bruker-geometry.js";
import { brukerEchoTimes, brukerScheme } from "./bruker-gradients.js";
import { ParameterFile, type BrukerParameters } from "./bruker-parameters.js";
import { READ_HEADER_OPTIONS } from "./volume-file-options.js";
import type { OpenVolume, ReadVolumeOptions, VolumeHeader } from "./volume-header.js";
import { selectInMemory } from "./voxel-data.js";

const WORD_TYPES = new Map<string, DataType>([
  ["_8BIT_UNSGN_INT", "uint8"],
  ["_16BIT_SGN_INT", "int16"],
  ["_32BIT_SGN_INT", "int32"],
  ["_32BIT_FLOAT", "float32"],
]);
const STANDARD_GAIN = 64;

/** The slope and intercept of each stored image. A short list repeats. */
function scalingOf({ reco, visu }: BrukerParameters, storedType: DataType): [number[], number[]] {
  if (visu.has("VisuCoreDataSlope"))
    return [visu.numbers("VisuCoreDataSlope"), visu.numbers("VisuCoreDataOffs")];
  if (storedType === "float32") return [[], []];
  return [
    reco.numbers("RECO_map_slope").map((slope) => 1 / slope),
    reco.numbers("RECO_map_offset"),
  ];
}

/** Phases and maps with a unit do not scale with the gain. */
function gainFactor({ acqp, reco, visu }: BrukerParameters, folder: string): number {
  const isPhase = `${reco.text("RECO_image_type")} ${visu.text("VisuCoreFrameType")}`.includes(
    "PHASE_IMAGE",
  );
  if (isPhase || /\w/.test(visu.text("VisuCoreDataUnits"))) return 1;
  const [gain] = acqp.numbers("RG");
  if (gain > 0) return STANDARD_GAIN / gain;
  throw new InputError(
    "invalid-option",
    `normalizeGain needs the receiver gain RG, which the acqp of ${folder} does not give.`,
  );
}

function mrParametersOf(parameters: BrukerParameters): MrParameters | undefined {
  const { method, visu } = parameters;
  const found = (
    [
      [
        "repetitionTime",
        1e-3,
        [...visu.numbers("VisuAcqRepetitionTime"), ...method.numbers("PVM_RepetitionTime")],
      ],
      ["echoTime", 1e-3, brukerEchoTimes(parameters)],
      ["inversionTime", 1e-3, visu.numbers("VisuAcqInversionTime")],
      ["flipAngle", Math.PI / 180, visu.numbers("VisuAcqFlipAngle")],
    ] as const
  ).flatMap(([name, unit, [value]]): [string, number][] =>
    value > 0 ? [[name, value * unit]] : [],
  );
  return found.length > 0 ? Object.fromEntries(found) : undefined;
}

function echoTimeNotes({ method, visu }: BrukerParameters, folder: string): string[] {
  const [used] = method.numbers("EchoTime");
  const [other] = visu.numbers("VisuAcqEchoTime");
  if (!(used > 0 && Math.abs(used - other) > SAME_TIME * used)) return [];
  return [
    `In ${folder}, method gives an echo time of ${used} ms, and visu_pars ${other} ms. The first is used.`,
  ];
}

/** The groups that make up the frames, by index. Imaginary parts come after all real ones. */
function frameGroupOrder({ groups, sliceGroup }: BrukerGeometry): number[] {
  const isComplex = (group: number): number => Number(groups[group].name === "FG_COMPLEX");
  return [...groups.keys()]
    .filter((group) => group !== sliceGroup)
    .sort((a, b) => isComplex(a) - isComplex(b));
}

function arrange(
  data: NumericArray,
  geometry: BrukerGeometry,
  { visu }: BrukerParameters,
): NumericArray {
  const { imageSize, groups, sliceGroup } = geometry;
  const loops = [sliceGroup, ...frameGroupOrder(geometry)].filter((group) => group >= 0);
  const order = [...imageSize.keys(), ...loops.map((group) => imageSize.length + group)];
  // A 2D scan's positions follow its images on disk, so only a 3D one has to be turned round.
  const isReversed =
    imageSize.length === 3 && visu.text("VisuCoreDiskSliceOrder").includes("reverse");
  return permuteAxes(data, [...imageSize, ...groups.map(({ length }) => length)], order, [
    false,
    false,
    isReversed,
  ]);
}

function rescaleImages(
  stored: NumericArray,
  imageLength: number,
  [slopes, intercepts]: [number[], number[]],
  gain: number,
): NumericArray {
  const data = sharedArray(dataTypeOf(stored) === "int32" ? "float64" : "float32", stored.length);
  for (let image = 0, at = 0; at < data.length; image++) {
    const slope = gain * (slopes[image % slopes.length] ?? 1);
    const intercept = gain * (intercepts[image % intercepts.length] ?? 0);
    for (const end = at + imageLength; at < end; at++) data[at] = slope * stored[at] + intercept;
  }
  return data;
}

/** Opens a scan's folder, which holds method, acqp and pdata. */
export async function openBruker(
  { path: folder, store }: Input,
  opening: ReadVolumeOptions,
): Promise<OpenVolume> {
  const number = valueOf(READ_HEADER_OPTIONS, "reco", opening);
  const recoFolder = paths.join(folder, "pdata", String(number));
  const dataPath = paths.join(recoFolder, "2dseq");
  const images = { path: dataPath, store };
  if (!store.hasEntry(dataPath)) {
    const [code, hint] = store.hasEntry(paths.join(folder, "pdata"))
      ? ["file-not-found", "choose another reco"]
      : ["not-a-file", "give a file, or a Bruker scan's numbered folder"];
    throw new InputError(code, `${folder} is a folder without pdata/${number}/2dseq: ${hint}.`);
  }
  const parameterPaths = [
    paths.join(folder, "method"),
    paths.join(folder, "acqp"),
    paths.join(recoFolder, "reco"),
    paths.join(recoFolder, "visu_pars"),
  ];
  const [method, acqp, reco, visu] = await Promise.all(
    parameterPaths.map((path) => ParameterFile.read({ path, store })),
  );
  const parameters = { method, acqp, reco, visu };
  const wordType = visu.text("VisuCoreWordType") || reco.text("RECO_wordtype");
  const storedType = WORD_TYPES.get(wordType);
  if (!storedType)
    throw corrupt(recoFolder, `neither visu_pars nor reco gives a known word type ("${wordType}")`);

  const geometry = brukerGeometry(parameters, folder);
  const { imageSize, groups, sliceGroup, affine, isAssumed } = geometry;
  const frameGroups = frameGroupOrder(geometry).map((group) => groups[group]);
  const frames = product(frameGroups.map(({ length }) => length));
  const space =
    imageSize.length === 3 ? imageSize : [...imageSize, groups[sliceGroup]?.length ?? 1];
  const layout = unscaled(
    storedType,
    (visu.text("VisuCoreByteOrder") || reco.text("RECO_byte_order")) === "littleEndian",
  );
  const scaling = scalingOf(parameters, storedType);
  const count = product(space) * frames;
  if (
    scaling.some(
      (list) =>
        list.length > 0 &&
        ((count / product(imageSize)) % list.length !== 0 || !list.every(Number.isFinite)),
    )
  ) {
    throw corrupt(recoFolder, "its slopes and offsets do not match its images");
  }
  const header: VolumeHeader = {
    format: "Bruker",
    shape: frames > 1 ? [...space, frames] : space,
    affine,
    affineSource: isAssumed ? "none" : "header",
    ...layout,
    slope: scaling[0][0] ?? 1,
    intercept: scaling[1][0] ?? 0,
    kind: "scalar",
    vectorAxes: "world",
    description: visu.text("VisuAcquisitionProtocol") || method.text("Method"),
    mrParameters: mrParametersOf(parameters),
    notes: echoTimeNotes(parameters, folder),
  };
  // The size is checked at once, as a scheme is built for every frame that the parameters declare.
  await readBytes(images, { neverCompressed: true }, (reader) => {
    checkDeclaredSize(reader, storedType, count);
    if (reader.capacity === count * bytesPerElement(storedType)) return Promise.resolve();
    throw corrupt(
      dataPath,
      `it has ${reader.capacity} bytes, but its parameters describe ${count * bytesPerElement(storedType)}`,
    );
  });
  return {
    header,
    scheme: brukerScheme(parameters, frameGroups, isAssumed),
    async read(options) {
      const gain = options.normalizeGain ? gainFactor(parameters, folder) : 1;
      const onRead = progressOf("Reading", dataPath, count, options);
      const stored = await readBytes(images, { neverCompressed: true }, (reader) =>
        readArrayOf(reader, layout, count, onRead),
      );
      const scaled = rescaleImages(stored, product(imageSize), scaling, gain);
      return { data: selectInMemory(arrange(scaled, geometry, parameters), header, options) };
    },
  };
}
