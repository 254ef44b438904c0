// The options with which the weights of the penalties are chosen.
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { weightsOption } from "../option-kinds.js";

export const FOLD_OPTIONS = {
  folds: option.integer({
    help: "The number of folds of a cross-validation, to which the shots are dealt in turn.",
    min: 2,
    max: 1000,
    default: 5,
    flag: { placeholder: "k" },
  }),
};

export const GRID_OPTIONS = {
  lsparse: weightsOption({
    help: "The weights of the sparsity term among which cross-validation chooses.",
    defaultText: "the weight in use",
  }),
  lsmooth: option.of<readonly (number | readonly number[])[]>("numbers")({
    help: "The weights of smoothness among which cross-validation chooses. A number stands for that weight along every axis.",
    defaultText: "the weights in use",
  }),
};

/** The weights that `XValidation.search` tries: each `lsparse` with each `lsmooth`. */
export interface HyperparameterGrid extends OptionsOf<typeof GRID_OPTIONS> {}

export const RESIDUAL_OPTIONS = {
  on: option.choice(["validation", "train"], {
    help: "Which shots of each fold the residual is measured on.",
    default: "validation",
  }),
};

export const L_CURVE_OPTIONS = {
  lsparse: weightsOption({
    help: "The weights of the sparsity term to solve for. Give this or `lsmooth`.",
  }),
  lsmooth: weightsOption({
    help: "The weights of smoothness to solve for, each along every axis. Give this or `lsparse`.",
  }),
};
