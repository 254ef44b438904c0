// What JupyterLab's builder adds to its own configuration.
const { dirname } = require("node:path");

const library = dirname(require.resolve("@axonlab/lib"));

module.exports = {
  module: {
    // No module behind "@axonlab/lib/drawing" acts when it is loaded, so those that a viewer does not use
    // are left out of its chunk. The package cannot say so of itself, since its jobs register as they load.
    rules: [{ include: library, sideEffects: false }],
  },
};
