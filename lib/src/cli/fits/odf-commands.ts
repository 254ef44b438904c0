import type { Command } from "commander";
import type { OdfFlags, OdfMethod } from "./reconstruct.js";
import { choice, mapCommand, parseList, vectorAxesOption, withNumbers } from "../shared-options.js";

const VERTICES = "--vertices <n>";

function odfCommand(program: Command, name: OdfMethod, description: string, maps: string): Command {
  const command = mapCommand(program, name, description)
    .option("--maps <names>", `maps to write, or all (default: ${maps})`)
    .addOption(vectorAxesOption("the peaks"))
    .action(async (path: string, flags: OdfFlags) =>
      (await import("./reconstruct.js")).reconstruct(name, path, flags),
    );
  return withNumbers(command, {
    "--max-peaks <n>": `peaks to keep in a voxel (default: ${name === "rumba" ? 5 : 3})`,
    "--peak-threshold <share>": `a peak's least height, as a share of the highest (default: ${name === "rumba" ? 0.1 : 0})`,
    "--min-peak-amplitude <value>": `a peak's least amplitude (default: ${name === "csd" ? 0.1 : 0})`,
    "--min-peak-separation <degrees>":
      "of two peaks closer than this, the lower is dropped (default: 0)",
  });
}

export function addOdfCommands(program: Command): void {
  withNumbers(odfCommand(program, "gqi", "generalised q-sampling, for any scheme", "all but odf"), {
    [VERTICES]: "of the sphere (default: 642)",
    "--sampling-length <sigma>": "in diffusion distances of free water (default: 1.25)",
  });
  withNumbers(
    odfCommand(
      program,
      "dsi",
      "diffusion spectrum imaging, for a Cartesian grid",
      "all but odf and pdf",
    ),
    {
      [VERTICES]: "of the sphere (default: 642)",
      "--hann-width <steps>": "of the window; 0 for none (default: 32)",
      "--grid-size <n>":
        "the side of the Fourier grid (default: the smallest power of two that fits)",
    },
  ).option(
    "--radii <start,end,step>",
    "the displacements that the ODF sums over, in grid steps",
    parseList,
  );
  withNumbers(
    odfCommand(
      program,
      "rumba",
      "RUMBA-SD deconvolution, with the noise and tissue fractions",
      "all but fodf",
    ),
    {
      [VERTICES]: "of the sphere (default: 724)",
      "--iterations <n>": "(default: 600)",
      "--axial-diffusivity <mm2/s>": "along a fibre (default: 0.0017)",
      "--radial-diffusivity <mm2/s>": "across a fibre (default: 0.0002)",
      "--grey-matter-diffusivity <mm2/s>": "(default: 0.0008)",
      "--csf-diffusivity <mm2/s>": "(default: 0.003)",
      "--coils <n>": "receive channels, for sos-grappa (default: 1)",
      "--acceleration-factor <n>": "of parallel imaging (default: 1)",
      "--total-variation-epsilon <value>":
        "softens it for small differences (default: 1.2e-7; DIPY's is 1e-14)",
    },
  )
    .addOption(
      choice("--coil-combination <method>", "(default: smf-sense)", ["smf-sense", "sos-grappa"]),
    )
    .addOption(
      choice("--likelihood <noise>", "(default: gaussian for a real-valued scan, else rician)", [
        "rician",
        "gaussian",
      ]),
    )
    .option(
      "--sigma <value|file>",
      "the noise level before denoising (default: the background's, if the scan was denoised)",
    )
    .option("--no-total-variation", "do not regularise across voxels");
  withNumbers(
    odfCommand(
      program,
      "csd",
      "constrained spherical deconvolution, of one tissue or several",
      "all",
    ),
    {
      "--alternations <n>": "three tissues from one shell, in this many rounds (4 is usual)",
      "--tissues <n>":
        "1 for fibres alone, 2 with CSF, 3 with grey matter (default: 3 if there are three b-values, else 1)",
      "--shell <b>": "the shell that one tissue is fitted to (default: the highest)",
      "--order <l>": "of the harmonics (default: 8)",
      "--negativity-weight <value>":
        "one tissue: of the penalty on negative amplitudes (default: 1)",
      "--norm-weight <value>": "one tissue: of the penalty on the norm (default: 1)",
      "--max-iterations <n>": "one tissue (default: 50)",
    },
  )
    .option(
      "--response <file>",
      "the white-matter response, in MRtrix3's format (default: estimated)",
    )
    .option("--gm-response <file>", "with --response: that of grey matter")
    .option("--csf-response <file>", "with --response: that of CSF");
}
