export interface DatasetFile {
  name: string;
  /** Its name at the source, if that differs. A mirror serves it by `name`. */
  original?: string;
  size: number;
  sha256: string;
}

export interface DatasetSource {
  description: string;
  /** Whom to credit, and where the data comes from. */
  credit: string;
  licence: string;
  /** The address of the folder that holds the files, at a fixed commit. */
  url: string;
  /** Other folders with the same files, tried in turn if that one fails. */
  otherUrls?: string[];
  /** The image first. */
  files: DatasetFile[];
}

const DIPY = {
  credit: "The DIPY developers, github.com/dipy/dipy",
  licence: "BSD-3-Clause",
  url: "https://raw.githubusercontent.com/dipy/dipy/2ecd365584cc344c61e3543d8d7d4a498739a51c/dipy/data/files",
};

export const DATASETS = {
  prisma_b2500: {
    description: "A human brain: 72×72×39 voxels of 3 mm, 1 b0 and 20 directions at b = 2500",
    credit: "Chris Rorden's Lab, github.com/tee-ar-ex/dwi2trx",
    licence: "BSD-2-Clause",
    url: "https://raw.githubusercontent.com/tee-ar-ex/dwi2trx/c6a64903fff572f6101cd4997bbed12e6c0069ed/public",
    otherUrls: [
      "https://raw.githubusercontent.com/rordenlab/dwi2trx/9068840c85bb5c1721620f01e93122d873f1cc5c/public",
    ],
    files: [
      {
        name: "dwi.nii.gz",
        size: 2659565,
        sha256: "9007c69e6f93b94fd57bf427415a7b4bd2c0822a6b5ee334cb561b8a6ebcd50f",
      },
      {
        name: "dwi.bval",
        size: 102,
        sha256: "5b7b0b81f43794445d5b12fb227a5f4ed838c9df384d9a639d47d18fb067118b",
      },
      {
        name: "dwi.bvec",
        size: 535,
        sha256: "709d68fced5a626dc8496cd0d2950efe18d29187f6aa028bd05551c69e0f6376",
      },
    ],
  },
  small_64D: {
    description: "A block of 10×10×10 voxels of 2 mm: 1 b0 and 64 directions at b ≈ 1000",
    ...DIPY,
    files: [
      {
        name: "small_64D.nii",
        size: 130352,
        sha256: "75d43294b9683d3e487d6aa348946396553b6e0dfb1252151d37aa4901deb23a",
      },
      {
        name: "small_64D.bval",
        size: 1625,
        sha256: "80eaaefe8e9354b369d90c9ae9f4e519be3b132f292fd5b9f4b207cc363f137f",
      },
      {
        name: "small_64D.bvec",
        size: 4876,
        sha256: "5e969cfa35ce015cd87b699460bef6acd16d30f438fdd05ef2572551a2dd2525",
      },
    ],
  },
  small_101D: {
    description: "A block of 6×10×10 voxels of 2.5 mm: 102 points of a q-space grid, b up to 4065",
    ...DIPY,
    files: [
      {
        name: "small_101D.nii.gz",
        size: 67204,
        sha256: "b96a6c7f60c35f1fa85459017e42d31fea5aebfdc9de03df95564d8407dbd402",
      },
      {
        name: "small_101D.bval",
        size: 495,
        sha256: "18f43dded4f1c463d0d7c225c12cd5e4e60bb5035f888145ede905914c84648f",
      },
      {
        name: "small_101D.bvec",
        size: 5344,
        sha256: "4a161eb1cd6f7815762482c88d0a3525d47cc3c7df92cbbdfac2abfac456bfc2",
      },
    ],
  },
  cat_cord: {
    description:
      "A slice of a cat's spinal cord, with its histology: 64×64×1 voxels, 1,791 measurements across the axons",
    credit:
      "Duval et al. 2016, White Matter Microscopy Database, doi.org/10.17605/OSF.IO/YP4QG, by way of github.com/AthenaEPI/dmipy",
    licence: "MIT",
    url: "https://raw.githubusercontent.com/AthenaEPI/dmipy/19514ddf6ac37c1919a2268eeb014a20e0779329/dmipy/data/tanguy_cat_spinal_cord",
    files: [
      {
        name: "dwi.nii.gz",
        original: "tanguy_spinal_cord_2D.nii.gz",
        size: 12709946,
        sha256: "ed9b35ce8813edaf7546d1c00f8a7d212a09218612bd43ce53c1e734c49cf1a2",
      },
      {
        name: "dwi.scheme",
        original: "2D_qspace.scheme",
        size: 143167,
        sha256: "d6a591e4676ef8c06a32bf84e6e1dff75011242eab2784fc55281ff1f8e81363",
      },
      {
        name: "1_axonEquivDiameter.nii",
        size: 16736,
        sha256: "e6ca7eceb01f96744db0d11a94fa518ad4c8dc30b8c3d7aa79ea3bb863297e49",
      },
      {
        name: "3_axonEquivDiameter_axonvolumeCorrected.nii",
        size: 16736,
        sha256: "f21d7c0c1cd036f67dc48f9382f50a3e931e8d2cbaed2a37ab6ee46b21f88133",
      },
      {
        name: "4_fr.nii",
        size: 16736,
        sha256: "ff70ee8e9409b212ef758bba1332913b5680d66c146492f5fc664b6aa8351ffa",
      },
    ],
  },
  btensor_crystal: {
    description:
      "A liquid crystal: 92×92×25 voxels of 2.4 mm, in one series of linear b-tensors and two of planar ones, b up to 2000",
    credit: "Szczepankiewicz, Hoge and Westin 2019, doi.org/10.1016/j.dib.2019.104208",
    licence: "BSD-3-Clause",
    url: "https://raw.githubusercontent.com/filip-szczepankiewicz/Szczepankiewicz_DIB_2019/71032c399ebf3eca2771918e5e485ea7a05b2d0e/DATA/hex/NII",
    files: [
      {
        name: "linear.nii.gz",
        original: "HEX [DIB2019]_FWF_DIG_LTE_pt4_20.nii.gz",
        size: 3828065,
        sha256: "4d15f5ab1720d4dcdf6ed19c47f7b15ec72f70f8975637a81bcaa6b59a3fc44e",
      },
      {
        name: "linear.bval",
        original: "HEX [DIB2019]_FWF_DIG_LTE_pt4_20.bval",
        size: 93,
        sha256: "2efb141e43df7414369c81b8c352e73373b848179831f8e6ff56191db4874c1d",
      },
      {
        name: "linear.bvec",
        original: "HEX [DIB2019]_FWF_DIG_LTE_pt4_20.bvec",
        size: 505,
        sha256: "bfc475b0f87288b1cf4d6f231779d49fce7439f42bf6062a2f0d471d1ca3a762",
      },
      {
        name: "planar1.nii.gz",
        original: "HEX [DIB2019]_FWF_DIG_PTE_pt1_12.nii.gz",
        size: 4173040,
        sha256: "2bb0671c80c4ca8c98d0e1be7a8b979c815af37191d1f3b5544ca232d5ca7dfe",
      },
      {
        name: "planar1.bval",
        original: "HEX [DIB2019]_FWF_DIG_PTE_pt1_12.bval",
        size: 99,
        sha256: "93405dd4741f1b4d1c08d41a4390349201193e54ec5246a96a3ea5aa77503dfe",
      },
      {
        name: "planar1.bvec",
        original: "HEX [DIB2019]_FWF_DIG_PTE_pt1_12.bvec",
        size: 545,
        sha256: "fd9c7e6d0552dd7c4df611492afd307e57db146f13e9b3c088505c18a544075f",
      },
      {
        name: "planar2.nii.gz",
        original: "HEX [DIB2019]_FWF_DIG_PTE_pt2_15.nii.gz",
        size: 4168068,
        sha256: "435b874378f7aad9451106f4e0e5154e9b5fda00e91d1a26875f62781a9f5015",
      },
      {
        name: "planar2.bval",
        original: "HEX [DIB2019]_FWF_DIG_PTE_pt2_15.bval",
        size: 103,
        sha256: "c4ce46f2b4c7f0654ae9af23ea973735d1e05a1c312970c594410d60a6800f02",
      },
      {
        name: "planar2.bvec",
        original: "HEX [DIB2019]_FWF_DIG_PTE_pt2_15.bvec",
        size: 557,
        sha256: "c0c88b528e7c4c8c8b71a5d8cd77e88ebc2ef451c33a148ff6276402c65a72b1",
      },
    ],
  },
} satisfies Record<string, DatasetSource>;

export type DatasetName =
  "prisma_b2500" | "small_64D" | "small_101D" | "cat_cord" | "btensor_crystal";
