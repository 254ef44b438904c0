// npm runs this before it packs the package, which an install from git does too.
// A global install's settings would send the build's own packages to the global folder.
for (const name of Object.keys(process.env))
  if (/^npm_config_(global|prefix|location)$/i.test(name)) delete process.env[name];

(await import("./setup.js")).installAndBuild();
