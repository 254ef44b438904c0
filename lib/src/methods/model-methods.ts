// The ready models, as methods that the commands, the batches and the reference pages can run.
import * as option from "../core/options/option.js";
import type { OptionsOf, OptionTable } from "../core/options/option.js";
import type { MapDeclaration } from "../fitting/declaration.js";
import { STATUS_DECLARATION, type Method } from "../fitting/method.js";
import { MODEL_FIT_OPTIONS } from "../microstructure/fit/fit-options.js";
import type { SignalModel } from "../microstructure/frameworks/multi-compartment.js";
import { MODEL_PAPERS } from "../microstructure/model-papers.js";
import { describeParameter } from "../microstructure/model/describe.js";
import { nameOf, parametersOf } from "../microstructure/model/spec.js";
import {
  AXCALIBER_OPTIONS,
  BALL_AND_STICKS_OPTIONS,
  FREE_WATER_OPTIONS,
  NODDI_OPTIONS,
  VERDICT_OPTIONS,
} from "../microstructure/ready-model-options.js";
import * as models from "../microstructure/ready-models.js";
import { errorMapsOf } from "../microstructure/results/parametric-fit.js";
import { summarizedIn } from "../microstructure/results/summary.js";
import { declareTensorMaps } from "../microstructure/results/tensor-maps.js";
import type { Volume } from "../space/volume.js";

/** A parameter's name, with what a flag gives for it. */
type Assignment<T> = [parameter: string, value: T];

/** A cell changes a model by its methods, and a command by these. */
const CHANGE_OPTIONS = {
  fix: option.of<Assignment<number | number[] | Volume>[]>("named value")({
    help: "Holds a parameter at a number, at x,y,z or at a map. It can be repeated.",
  }),
  bounds: option.of<Assignment<(number | Volume)[]>[]>("named range")({
    help: "The range of a parameter, each end a number or a map. It frees a parameter that the model fixes, and can be repeated.",
  }),
};

const DIAGNOSTICS: Record<string, string> = {
  s0: "The signal without weighting.",
  mse: "The mean squared error of the attenuations.",
  r2: "The coefficient of determination R².",
  bic: "The Bayesian information criterion.",
  sigma: "The noise from which standard errors follow, in the scan's units.",
  floor: "The σ that gives the floor of magnitudes, as a smooth map.",
  scatter: "The scatter about the expected signal, as a smooth map.",
};

/** The spherical-mean models have the same methods, as far as they are used here. */
type Model = SignalModel<string, string>;

interface ReadyModel {
  name: string;
  summary: string;
  needs: string;
  /** Its scans often come without directions, being trace-weighted or averaged already. */
  isUndirected?: boolean;
  create(options: never): unknown;
  options?: OptionTable;
}

function changed(original: Model, changes: OptionsOf<typeof CHANGE_OPTIONS>): Model {
  let model = original;
  for (const [name, value] of changes.fix ?? [])
    model = model.withFixed({ [name]: value as number });
  for (const [name, ends] of changes.bounds ?? []) {
    const isFixed = model.parameters.some((each) => each.name === name && each.role === "fixed");
    if (isFixed) model = model.withFree(name);
    model = model.withBounds({ [name]: ends as [number, number] });
  }
  return model;
}

/** A command writes the parameters that a fit's summary shows, and any other map on request. */
function mapsOf({ spec }: Model): Record<string, MapDeclaration> {
  const usual = summarizedIn(spec).map(({ path }) => path);
  const others = parametersOf(spec).filter(({ path }) => !usual.includes(path));
  const maps: Record<string, MapDeclaration> = {};
  for (const parameter of [...summarizedIn(spec), ...others]) {
    maps[nameOf(spec, parameter.path)] = {
      help: `The parameter \`${parameter.path}\`, ${describeParameter(spec, parameter).replace(/^=/, "set to")}.`,
      onRequest: !usual.includes(parameter.path),
      isDirected: !parameter.range,
    };
  }
  Object.assign(maps, declareTensorMaps(spec));
  maps.status = STATUS_DECLARATION;
  for (const [name, parameter] of errorMapsOf(spec))
    maps[name] = { help: `The standard error of \`${parameter}\`.`, onRequest: true };
  for (const [name, help] of Object.entries(DIAGNOSTICS)) maps[name] = { help, onRequest: true };
  return maps;
}

/** A ready model as a method. `functionName` is its name in `models`. */
export type ModelMethod = Method & { functionName: string };

function methodOf(ready: ReadyModel): ModelMethod {
  const { name, summary, needs, isUndirected, options: own } = ready;
  const modelOf = (options: object): Model =>
    changed(ready.create(options as never) as Model, options);
  // Making all the models would slow the start of every command, so the usual one waits until it is asked for.
  return {
    name,
    functionName: Object.entries(models).find(([, create]) => create === ready.create)![0],
    summary,
    needs: { directions: !isUndirected, help: needs },
    options: { ...own, ...CHANGE_OPTIONS, ...MODEL_FIT_OPTIONS },
    job: "model-fit",
    get title() {
      return modelOf({}).name;
    },
    get references() {
      return [MODEL_PAPERS[this.title]];
    },
    get maps() {
      return mapsOf(modelOf({}));
    },
    outputsFor: (options) => Promise.resolve({ maps: mapsOf(modelOf(options)), texts: [] }),
    fit: (dwi, options) => modelOf(options).fit(dwi, options),
  };
}

const TWO_SHELLS = "It needs a b0 and two shells with directions.";
const TIMED = "the pulses' duration δ and separation Δ";

export const MODEL_METHODS: readonly ModelMethod[] = [
  {
    name: "noddi",
    summary:
      "Fits NODDI: the neurite density ndi, the dispersion odi, the free water fiso and the direction.",
    needs: TWO_SHELLS,
    create: models.noddi,
    options: NODDI_OPTIONS,
  },
  {
    name: "bingham-noddi",
    summary: "Fits NODDI with fanning, which adds fanning and fanDirection.",
    needs: TWO_SHELLS,
    create: models.binghamNoddi,
  },
  {
    name: "multi-echo-noddi",
    summary:
      "Fits NODDI with the relaxation times t2Intra and t2Extra, and with ndi and fiso at TE = 0.",
    needs: "It needs two shells with directions, at each of two or more echo times.",
    create: models.multiEchoNoddi,
  },
  {
    name: "ball-and-sticks",
    summary:
      "Fits a ball and sticks: one diffusivity, and each stick's fraction f1 and direction1.",
    needs: "It needs a b0 and one shell with directions.",
    create: models.ballAndSticks,
    options: BALL_AND_STICKS_OPTIONS,
  },
  {
    name: "smt",
    summary:
      "Fits the spherical mean technique: the fraction intra and the diffusivity along axons.",
    needs: TWO_SHELLS,
    create: models.smt,
  },
  {
    name: "ivim",
    summary:
      "Fits intravoxel incoherent motion: the perfusion fraction, diffusivity and pseudoDiffusivity.",
    needs: "It needs several low b-values as well as ordinary ones, and no gradient directions.",
    isUndirected: true,
    create: models.ivim,
  },
  {
    name: "free-water",
    summary:
      "Fits the free water fiso, beside a symmetric tensor, or a full one with its fa and md.",
    needs: TWO_SHELLS,
    create: models.freeWater,
    options: FREE_WATER_OPTIONS,
  },
  {
    name: "sandi",
    summary: "Fits soma and neurites: fneurite, fsoma, fextra, the diameter and two diffusivities.",
    needs: `It needs ${TIMED}, and five shells up to a high b.`,
    create: models.sandi,
  },
  {
    name: "nexi",
    summary: "Fits neurites that exchange water: fneurite, the exchangeTime and two diffusivities.",
    needs: `It needs ${TIMED}, and shells up to a high b at several diffusion times. They may be averaged over directions already.`,
    isUndirected: true,
    create: models.nexi,
  },
  {
    name: "verdict",
    summary:
      "Fits VERDICT, for tumours: the fractions fic, fees and fvasc, and the cells' diameter.",
    needs: `It needs ${TIMED}, and several diffusion times.`,
    create: models.verdict,
    options: VERDICT_OPTIONS,
  },
  {
    name: "axcaliber",
    summary:
      "Fits AxCaliber: the restricted fraction, and the shape and scale of the axons' radii.",
    needs: `It needs ${TIMED}, strong gradients and several diffusion times.`,
    create: models.axCaliber,
    options: AXCALIBER_OPTIONS,
  },
].map(methodOf);
