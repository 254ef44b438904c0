// The fallback colour table is NiiVue's. Copying it spares the library a dependency on the viewer.
import { copyFileSync } from "node:fs";

const table = new URL("../../src/cmaps/freesurfer.json", import.meta.resolve("@niivue/niivue"));
copyFileSync(table, new URL("dist/niivue-freesurfer.json", import.meta.url));
