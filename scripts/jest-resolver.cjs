// Tests sit beside the source, but run the built code: worker threads can load nothing else.
const { existsSync } = require("node:fs");
const { resolve } = require("node:path");

module.exports = (request, options) => {
  if (
    request.startsWith(".") &&
    request.endsWith(".js") &&
    !options.basedir.includes("node_modules")
  ) {
    const path = resolve(options.basedir, request);
    const built = path.replace(/([\\/](?:lib|kernel|extension)[\\/])src(?=[\\/])/, "$1dist");
    const found = [built, path.replace(/\.js$/, ".ts")].find((candidate) => existsSync(candidate));
    if (found) return found;
  }
  return options.defaultResolver(request, options);
};
