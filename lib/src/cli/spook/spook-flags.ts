// The flags of `axonlab spook`: the library's options, and those of the command alone.
import * as option from "../../core/options/option.js";
import type { Option, OptionsOf, OptionTable } from "../../core/options/option.js";
import { CONTRACT_OPTIONS } from "../../spook/shots/contract-options.js";
import { SPOOK_OPTIONS } from "../../spook/spook-options.js";
import { FOLD_OPTIONS, GRID_OPTIONS } from "../../spook/tuning/tuning-options.js";

/** The options whose values are arrays. Their flags name a file of each. */
export const ARRAY_FLAGS = ["g", "weights", "delays", "aSmoother", "bSmoother"] as const;

const OPTIONS = {
  solver: option.choice(["l2", "l1", "pos-l1", "pos-l2"], {
    help: 'The sparsity term, which is ΣY² for "l2" and Σ|Y| for "l1". With "pos-", X is kept from being negative.',
    default: "l2",
    flag: { placeholder: "name" },
  }),
  ...SPOOK_OPTIONS,
  ...CONTRACT_OPTIONS,
  searchLsparse: { ...GRID_OPTIONS.lsparse, defaultText: undefined },
  searchLsmooth: { ...GRID_OPTIONS.lsmooth, defaultText: undefined },
  ...FOLD_OPTIONS,
  saveContraction: option.text({
    help: "Also saves the sums over the shots in this .npz file, which can later take the place of A and B.",
    flag: { placeholder: "file" },
  }),
};

function fileFlag({ help, defaultText }: Option<unknown>): Option<string, false> {
  const fileHelp = `${help} It is read from a .npy or text file.`;
  return option.text({ help: fileHelp, defaultText, flag: { placeholder: "file" } });
}

export type ArrayFlag = (typeof ARRAY_FLAGS)[number];

export const SPOOK_FLAGS = {
  ...OPTIONS,
  ...Object.fromEntries(ARRAY_FLAGS.map((name) => [name, fileFlag(OPTIONS[name])])),
} as OptionTable as Omit<typeof OPTIONS, ArrayFlag> & Record<ArrayFlag, Option<string, false>>;

export interface SpookFlags extends OptionsOf<typeof SPOOK_FLAGS> {
  out: string;
  threads?: number;
  force?: boolean;
}
