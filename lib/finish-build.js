import { build } from "esbuild";
import { copyFileSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

// The fallback colour table is NiiVue's. Copying it spares the library a dependency on the viewer.
const table = new URL("../../src/cmaps/freesurfer.json", import.meta.resolve("@niivue/niivue"));
copyFileSync(table, "dist/niivue-freesurfer.json");

// Loading the command line module by module takes Node as long as a tensor fit, so it is bundled.
// The bundle lies two folders below dist, as do the modules that find files from their own URL.
const OUTPUT = "dist/cli/bundle";

const bundling = {
  name: "bundling",
  setup({ onLoad, onResolve }) {
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      const contents = readFileSync(path, "utf8");
      const urls = [...contents.matchAll(/new URL\(["`]([^"`]*)["`], import\.meta\.url\)/g)];
      const errors = urls
        .filter(([, url]) => resolve(dirname(path), url) !== resolve(OUTPUT, url))
        .map(([, url]) => ({ text: `In ${OUTPUT}, the URL ${url} of ${path} leads elsewhere.` }));
      return { contents, errors };
    });
    // Only our own imports take Node's condition. With it, packages would bring their Node builds.
    onResolve({ filter: /^#platform\// }, ({ path }) => ({
      path: resolve(`${path.replace("#platform", "dist/platform/node")}.js`),
    }));
    // The kernel's commands throw these errors too, so there must be one copy of their classes.
    onResolve({ filter: /\/errors\.js$/ }, () => ({
      path: "../../core/errors.js",
      external: true,
    }));
  },
};

await build({
  entryPoints: ["dist/cli/main.js"],
  outdir: OUTPUT,
  bundle: true,
  // Node compiles the whole file at each start, and comments and indentation are a third of it.
  minifyWhitespace: true,
  lineLimit: 200,
  format: "esm",
  platform: "neutral",
  // The rest of its packages come along; that drops the NIfTI reader's unused, slow-loading decompressor.
  external: ["node:*", "commander", "yauzl", "yazl"],
  mainFields: ["module"],
  plugins: [bundling],
});
