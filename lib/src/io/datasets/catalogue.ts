export interface DatasetFile {
  name: string;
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
} satisfies Record<string, DatasetSource>;

export type DatasetName = "prisma_b2500" | "small_64D" | "small_101D";
