import { expect, test } from "@jest/globals";
import * as ax from "@axonlab/lib";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  expectClose,
  expectRefusal,
  rotation,
  scratchFolder,
} from "../../lib/test-support/helpers.js";
import { fetchFromTestData } from "../support/datasets.js";
import { describeWith } from "../support/needs.js";
import { DATA } from "../support/paths.js";
import { peer } from "../support/programs.js";

const path = scratchFolder();

async function theirMatrix(file, { source, target }) {
  for (const [name, grid] of Object.entries({ source, target }))
    await ax.writeVolume(ax.Volume.zeros({ ...grid, dataType: "uint8" }), path(`${name}.nii`));
  return peer("tables", "world_matrix", {
    path: file,
    source: path("source.nii"),
    target: path("target.nii"),
  });
}

describeWith(["python"], "tables beside nitransforms, NumPy and SciPy", () => {
  test.each([
    ["ours.lta", "world"],
    ["ours.lta", "voxel"],
    ["ours.mat", undefined],
    ["ours.tfm", undefined],
  ])("nitransforms reads %s (%s)", async (name, space) => {
    const source = {
      shape: [9, 8, 7],
      affine: ax.composeAffines(rotation([1, 0, 2], 0.3), ax.scalingAffine([1, 2, 3], [4, 5, 6])),
    };
    const target = { shape: [5, 6, 11], affine: ax.scalingAffine([-2, 1.5, 1], [9, -9, 0]) };
    const transform = new ax.Transform(
      ax.composeAffines(rotation([2, 1, 1], 0.8), ax.scalingAffine([1.1, 1, 0.9], [3, 2, 1])),
      { source, target },
    );
    await ax.writeTransform(transform, path(name), { space });
    expectClose(await theirMatrix(path(name), transform), transform.matrix, 1e-4);
  });

  test("we read NumPy's types, byte orders and layouts, but no pickle", async () => {
    const expected = peer("tables", "write_arrays", { folder: path() });
    const archived = await ax.readArrays(path("all.npz"));
    for (const [name, values] of Object.entries(expected)) {
      for (const { data, shape } of [await ax.readArray(path(`${name}.npy`)), archived[name]])
        expect([[...data], shape]).toEqual([values, [2, 3, 4]]);
    }
    await expectRefusal(() => ax.readArray(path("pickled.npy")), "unsupported-data-type");
  });

  test("we read each of SciPy's sparse formats", async () => {
    const expected = peer("tables", "write_sparse", { folder: path() });
    for (const format of ["coo", "csr", "csc", "dia", "bsr"]) {
      const { shape, rows, columns, values } = await ax.readSparseMatrix(path(`${format}.npz`));
      const dense = new Array(48).fill(0);
      values.forEach((value, i) => (dense[rows[i] * 8 + columns[i]] += value));
      expect([format, shape, dense]).toEqual([format, [6, 8], expected]);
    }
  });

  test("they read ours", async () => {
    const a = { data: Int16Array.of(0, 5, 0, -1, 0, 0), shape: [2, 3] };
    const files = { npy: path("ours.npy"), npz: path("ours.npz"), sparse: path("sparse.npz") };
    await ax.writeArray(a, files.npy);
    await ax.writeArrays({ a }, files.npz);
    await ax.writeSparseMatrix(
      {
        shape: [2, 3],
        rows: Uint32Array.of(1, 0),
        columns: Uint32Array.of(0, 1),
        values: Float32Array.of(-1, 5),
      },
      files.sparse,
    );
    expect(peer("tables", "load_ours", files)).toEqual(
      new Array(3).fill([
        [0, 5, 0],
        [-1, 0, 0],
      ]),
    );
  });
});

describeWith(["python", "data"], "public tables", () => {
  const at = (name) => join(DATA, name);

  test.each(["RAS", "oblique"])(
    "the %s transforms read as in nitransforms, and agree with each other",
    async (name) => {
      const lta = await ax.readTransform(at(`transforms/affine-${name}.fs.lta`));
      for (const file of readdirSync(at("transforms")).filter((entry) => entry.includes(name))) {
        const { matrix } = await ax.readTransform(at(`transforms/${file}`), {
          source: lta.source,
          target: lta.target,
        });
        expectClose(matrix, await theirMatrix(at(`transforms/${file}`), lta), 1e-4);
        // The FSL and ITK files hold the inverse of the .lta files' transform.
        expectClose(matrix, (file.endsWith(".lta") ? lta : lta.inverse()).matrix, 1e-3);
      }
    },
  );

  test("every table of numbers reads as in NumPy", async () => {
    const paths = readdirSync(DATA, { recursive: true })
      .filter((name) =>
        /^(?!licences|luts|gradients.waveforms).*\.(txt|bval|bvec|b|fsl|scheme1?)$/.test(name),
      )
      .map(at);
    const described = peer("tables", "load_text", { paths });
    expect(paths.length).toBeGreaterThan(35);
    for (const [i, file] of paths.entries()) {
      const warnings = [];
      const onWarning = (message) => warnings.push(message);
      const { data, shape } = await ax.readArray(file, { onWarning });
      expect(warnings).toEqual([]);
      expect([file, shape]).toEqual([file, described[i].shape]);
      expectClose(
        data.map((value) => (Number.isNaN(value) ? -1 : value)),
        described[i].values,
        0,
      );
    }
  });

  test("schemes have the b-values and shells that their sources state", async () => {
    const affine = ax.scalingAffine([-1, 1, 1]);
    const camino = await ax.readCaminoScheme(
      at("multishell/camino/schemefile_hcp_wu_minn.scheme1"),
      { affine },
    );
    const fsl = await ax.readFslGradients(
      at("multishell/camino/bvals_hcp_wu_minn.txt"),
      at("multishell/camino/bvecs_hcp_wu_minn.txt"),
      { affine },
    );
    expectClose(camino.bValues, fsl.bValues, 0.1);
    const shellsOf = ({ shells }) =>
      shells
        .map(({ bValue, indices }) => `${indices.length}@${100 * Math.round(bValue / 100)}`)
        .join(" ");
    expect(shellsOf(await ax.readCaminoScheme(at("multishell/hcp_patch/HCP_scheme.txt")))).toBe(
      "18@0 90@1000 90@2000 90@3000",
    );
    expect(shellsOf(await ax.readBTable(at("gradients/gtab_3shell.txt")))).toBe(
      "1@0 64@1000 64@2000 64@3500",
    );
    const isbi = await ax.readCaminoScheme(at("multishell/isbi2015/isbi_schemefile.txt"));
    expect([
      isbi.length,
      isbi.shells.filter(({ isB0 }) => !isB0).length,
      Math.round(isbi.shells.at(-1).bValue / 100),
    ]).toEqual([3612, 36, 458]);
    for (const [name, length] of [
      ["gradients/2D_qspace.scheme", 1791],
      ["multishell/de_santis/deSantis_scheme.scheme", 54],
    ]) {
      expect((await ax.readCaminoScheme(at(name))).length).toBe(length);
    }
    const grids = [
      await ax.readBTable(at("gradients/dsi515_b_table.txt")),
      (await ax.readDwi(at("dsi/small_101D.nii.gz"))).scheme,
      (
        await ax.readDwi(at("dsi/DSI11_invivo_roi.nii.gz"), {
          bval: at("dsi/DSI11_invivo_bvals.txt"),
          bvec: at("dsi/DSI11_invivo_bvecs.txt"),
        })
      ).scheme,
    ];
    const shelled = [
      isbi,
      await ax.readFslGradients(
        at("gradients/hcph_multishell.bval"),
        at("gradients/hcph_multishell.bvec"),
        { affine },
      ),
      (await ax.readDwi(at("multishell/water_phantom/dwi"))).scheme,
    ];
    expect([...grids, ...shelled].map(({ isShelled }) => isShelled)).toEqual([
      false,
      false,
      false,
      true,
      true,
      true,
    ]);
  });

  test("both colour tables agree with NiiVue's on some main structures", async () => {
    const [freesurfer, tractor] = await Promise.all(
      ["luts/FreeSurferColorLUT.txt", "tracts/tractor/parcellation.lut"].map((name) =>
        ax.readColorTable(at(name)),
      ),
    );
    const entries = readFileSync(at("luts/FreeSurferColorLUT.txt"), "utf8")
      .match(/^ *\d+(?=\s)/gm)
      .map(Number);
    expect([Object.keys(freesurfer.labels).length, freesurfer.labels[17]]).toEqual([
      new Set(entries).size,
      "Left-Hippocampus",
    ]);
    const { colors } = await ax.readColorTable();
    for (const label of [2, 4, 17, 53])
      expect([freesurfer.colors[label], tractor.colors[label]]).toEqual([
        colors[label],
        colors[label],
      ]);
  });
});

describeWith(["data"], "fetchDataset from a loopback mirror of the public data", () => {
  test.each(ax.listDatasets().map(({ name }) => name))(
    "%s matches its checksums, and then opens from the cache",
    async (name) => {
      const options = await fetchFromTestData(name, path("cache"));
      const dataset = await ax.fetchDataset(name, options);
      expect(dataset.description).toContain(
        (await ax.readDwi(dataset.path)).shape.slice(0, 3).join("×"),
      );
    },
  );
});
