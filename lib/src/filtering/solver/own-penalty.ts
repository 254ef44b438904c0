// A user's subclass of RegularizationTerm, as the solver sees it.
import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import type { Penalty } from "../../optim/fista.js";
import { RegularizationTerm } from "./regularization.js";

/** Its `prox` takes one step for all unknowns, so the steps must be alike. */
export function penaltyOf(term: RegularizationTerm, options: TaskOptions): Penalty {
  const name = term.constructor.name || "The regularization";
  if (!term.hasOwnProx) {
    if (term.value !== RegularizationTerm.prototype.value)
      warn(
        `${name} overrides value but not prox. The solver moves by prox alone, so that penalty is reported but not minimised. Override prox too.`,
        options,
      );
    return term;
  }
  return {
    value: (x) => term.value(x),
    shrink(x, steps, scale) {
      const moved = term.prox(x.slice(), scale * (steps[0] ?? 0));
      if (moved?.length !== x.length)
        throw new InputError(
          "shape-mismatch",
          `The prox of ${name} must return ${x.length} numbers, one for each unknown.`,
        );
      for (let i = 0; i < x.length; i++)
        x[i] = term.nonNegativity ? Math.max(0, moved[i]) : moved[i];
    },
  };
}
