import type { KernelSpec } from "@jupyterlab/services";

const USUAL_NAME = "axonlab";
/** The program that the installer writes into a specification's `argv`. */
const PROGRAM = /[\\/]kernel[\\/]dist[\\/]main\.js/;

/** The name under which our kernel is installed. Users rename specifications, and so do conda and JupyterHub. */
export async function findKernelName(manager: KernelSpec.IManager): Promise<string> {
  await manager.ready;
  const specs = Object.values(manager.specs?.kernelspecs ?? {}).filter((spec) => !!spec);
  const ours =
    specs.find(({ name }) => name === USUAL_NAME) ??
    specs.find(({ language, argv }) => language === "typescript" && PROGRAM.test(argv.join(" "))) ??
    // A specification may start the kernel through a script of the user's.
    specs.find(({ name, display_name }) => /axonlab/i.test(name + display_name));
  if (ours) return ours.name;
  throw new Error(
    'This Jupyter has no axonlab kernel to read the file with. Run "axonlab install", and reload the page.',
  );
}
