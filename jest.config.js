/** The files of a tier, from scripts/jest.js. Given as arguments, they would all be listed again under the summary. */
const chosen = process.env.AXONLAB_TEST_FILES?.split("\n");
const patterns = chosen ?? ["{lib,kernel,extension}/src/**/*.test.ts", "test/**/*.test.ts"];

export default {
  testMatch: patterns.map((pattern) => `<rootDir>/${pattern}`),
  roots: ["<rootDir>/lib/src", "<rootDir>/kernel/src", "<rootDir>/extension/src", "<rootDir>/test"],
  extensionsToTreatAsEsm: [".ts"],
  transform: {
    "\\.ts$": [
      "ts-jest",
      {
        useESM: true,
        tsconfig: {
          isolatedModules: true,
          esModuleInterop: true,
          module: "ESNext",
          target: "ES2022",
          moduleResolution: "Bundler",
          rootDir: ".",
        },
      },
    ],
  },
  testEnvironment: "./scripts/jest-environment.js",
  resolver: "./scripts/jest-resolver.cjs",
  testSequencer: "./scripts/jest-sequencer.js",
  reporters: ["default", "./scripts/jest-reporter.js"],
  // The library and the browser use every core, but peers and start-ups use one.
  maxWorkers: 2,
  testTimeout: 400_000,
};
