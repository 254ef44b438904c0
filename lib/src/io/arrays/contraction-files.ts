// Contractions as NumPy archives, under the names that spook gives its arrays. docs/formats.md describes them.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { NdArray } from "../../math/arrays.js";
import { toDoubles, type DoubleArray } from "../../math/matrices.js";
import { Contraction } from "../../spook/shots/contraction.js";
import { unscaled } from "../../spook/problem/formulation.js";
import type { VmiSums } from "../../spook/imaging/vmi-sums.js";
import { namingSource, type PendingFile } from "../bytes/files.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { archiveHeader, readArchiveHeader } from "./archive-header.js";
import { npzFile, readNpz } from "./array-files.js";
import { decodeNpy, decodeNpyUnlessPickled } from "./npy.js";

const CONTRACTION = "axonlab.contraction";
const VMI = "axonlab.vmi";
const VERSION = 1;

function archive(
  format: string,
  parts: Record<string, NdArray | number | undefined>,
  path: string,
): PendingFile {
  const arrays = Object.entries(parts).flatMap(([name, part]) =>
    part === undefined
      ? []
      : [
          [
            name,
            typeof part === "number" ? { data: Float64Array.of(part), shape: [] } : part,
          ] as const,
        ],
  );
  return npzFile(
    { axonlab: archiveHeader(format, VERSION), ...Object.fromEntries(arrays) },
    path,
    false,
  );
}

interface Arrays {
  /** What messages call the archive. */
  path: string;
  /** The first of these names that the archive has. */
  needed(...names: string[]): Promise<DoubleArray>;
  optional(name: string): Promise<DoubleArray | undefined>;
}

/** spook's own archives have no header. */
function readArchive<T>(
  source: Source,
  format: string,
  use: (arrays: Arrays) => Promise<T>,
): Promise<T> {
  return readNpz(source, async (members, path) => {
    const find = (name: string): (typeof members)[number] | undefined =>
      members.find((member) => member.name === `${name}.npy`);
    if (find("axonlab")) await readArchiveHeader(members, path, format, VERSION);
    const checked = (name: string, array: NdArray): DoubleArray =>
      namingSource(path, () => toDoubles(name, array));
    return use({
      path,
      async needed(...names) {
        const name = names.find(find);
        if (name) return checked(name, await find(name)!.read(decodeNpy));
        throw new InputError("array-not-found", `${path} has no array ${names.join(" or ")}.`);
      },
      async optional(name) {
        // NumPy pickles the None that spook has for a missing array.
        const array = await find(name)?.read(decodeNpyUnlessPickled);
        return array && checked(name, array);
      },
    });
  });
}

export function contractionFile(contraction: Contraction, path: string): PendingFile {
  checkInstance("contraction", contraction, Contraction);
  const { ata, atb, gtg, btb, shotCount } = contraction;
  return archive(
    CONTRACTION,
    { AtA: ata, Bcontracted: atb, GtG: gtg, BtB: btb, shots: shotCount },
    path,
  );
}

/** Saves a contraction, the sums over shots that a regression needs, as a NumPy archive with spook's names. */
export async function writeContraction(
  contraction: Contraction,
  destination: Destination,
): Promise<void> {
  await writeTo(destination, {}, (path) => contractionFile(contraction, path));
}

/** Reads what `writeContraction` saved, or either form of spook's `save_prectr` as `numpy.savez` saves it. */
export function readContraction(source: Source): Promise<Contraction> {
  return readArchive(source, CONTRACTION, async (arrays) => {
    const [sA, sG] = [await arrays.optional("sA"), await arrays.optional("sG")].map(
      (array) => array?.data[0],
    );
    const suffix = sA === undefined ? "" : "_nmlz";
    const parts = {
      ata: await arrays.needed(`AtA${suffix}`),
      atb: await arrays.needed(`Bcontracted${suffix}`),
      gtg: await arrays.optional(`GtG${suffix}`),
      btb: await arrays.optional("BtB"),
      shotCount: (await arrays.optional("shots"))?.data[0],
    };
    return namingSource(arrays.path, () =>
      unscaled(new Contraction(parts), { normalize: sA === undefined || [sA, sG ?? 1] }),
    );
  });
}

/** Saves the sums over the shots of velocity-map images as a NumPy archive with spook's names. */
export async function writeVmiSums(
  { ata, atQuad, bounds, squares }: VmiSums,
  destination: Destination,
): Promise<void> {
  const arrays = {
    AtA: ata,
    AtQuad: atQuad,
    vlse_2bounds: { data: Int32Array.from(bounds), shape: [2] },
    squares: squares && { data: squares, shape: [squares.length] },
  };
  await writeTo(destination, {}, (path) => archive(VMI, arrays, path));
}

/** Reads what `writeVmiSums` saved, or spook's precontracted.npz. */
export function readVmiSums(source: Source): Promise<VmiSums> {
  return readArchive(source, VMI, async (arrays) => {
    const [first, end] = (await arrays.needed("vlse_2bounds", "vlsbounds")).data;
    return {
      bounds: [first, end],
      ata: await arrays.needed("AtA"),
      atQuad: await arrays.needed("AtQuad"),
      squares: (await arrays.optional("squares"))?.data,
    };
  });
}
