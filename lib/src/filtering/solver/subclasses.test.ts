import { expect, test } from "@jest/globals";
import { expectClose, expectRefusal } from "../../../test-support/helpers.js";
import { listening } from "../../../test-support/listening.js";
import * as ax from "../../index.js";

function diagonal(values, Type = ax.LinearOperator) {
  const rows = Uint32Array.from(values.keys());
  const table = (entries) => ({
    shape: [rows.length, rows.length],
    rows,
    columns: rows,
    values: entries,
  });
  return new Type([[1]], table(new Uint8Array(rows.length)), table(Float64Array.from(values)));
}

const DATA = [4, 8, 12];
const solved = (operator, options = {}, data = DATA) =>
  listening((heard) => ax.solve(operator, data, { ...options, ...heard }));

/** Ω = 1.5·‖x‖², so that x = a·y/(a² + 3) on a diagonal of a. */
class Ridge extends ax.RegularizationTerm {
  prox(x, step = 1) {
    return Float64Array.from(x, (value) => value / (1 + 3 * step));
  }
}

class ValuedRidge extends Ridge {
  value(x) {
    return 1.5 * Math.hypot(...x) ** 2;
  }
}

test.each([Ridge, ValuedRidge])("the prox of %p is what the solver uses", async (Term) => {
  const regularization = new Term(false);
  const even = await solved(diagonal([1, 1, 1]), { regularization });
  expectClose(even.result.x, [1, 2, 3], 1e-6);
  expect([even.result.converged, even.warnings]).toEqual([true, []]);
  const uneven = await solved(diagonal([1, -3, 5]), { regularization, relativeTolerance: 0 });
  expectClose(uneven.result.x, [1, -2, 60 / 28], 1e-5);
  const bounded = await solved(diagonal([1, -3, 5]), {
    regularization: new Term(true),
    relativeTolerance: 0,
  });
  expectClose(bounded.result.x, [1, 0, 60 / 28], 1e-5);
});

test("a value without a prox is said to have no effect, and a prox of the wrong length is refused", async () => {
  const valued = Object.assign(new ax.NoRegularization(), { value: () => 1 });
  expect((await solved(diagonal([1, 1, 1]), { regularization: valued })).warnings).toEqual([
    expect.stringMatching(/overrides value but not prox/),
  ]);
  const short = Object.assign(new ax.NoRegularization(), { prox: () => [0] });
  await expectRefusal(
    () => solved(diagonal([1, 1, 1]), { regularization: short }),
    "shape-mismatch",
    /3 numbers/,
  );
});

class Scaling extends ax.Operator {
  shape = [3, 3];
  async apply(vector) {
    return Float64Array.from(vector, (value, i) => 0.01 * (i + 1) * value);
  }
  get transpose() {
    return this;
  }
}

test("an operator of one's own is solved for, alone and in a concatenation", async () => {
  const alone = await solved(new Scaling());
  expectClose(alone.result.x, [400, 400, 400], 1e-3);
  const stacked = new ax.ConcatenatedLinearOperator([new Scaling(), diagonal([0.01, 0.02, 0.03])]);
  const { result, warnings } = await solved(stacked, { relativeTolerance: 0 }, [...DATA, 0, 0, 0]);
  expectClose(result.x, [200, 200, 200], 1e-3);
  expect([...alone.warnings, ...warnings]).toEqual([]);
  await expectRefusal(() => stacked.toDense(), "invalid-argument", /Scaling has no tables/);
});

test("an overridden apply is used, and a transpose that does not match it is named", async () => {
  class Doubled extends ax.LinearOperator {
    async apply(vector, options) {
      return (await super.apply(vector, options)).map((value) => 2 * value);
    }
  }
  const { result, warnings } = await solved(diagonal([1, 1, 1], Doubled));
  expectClose(result.x, [2, 4, 6], 1e-5);
  expect(warnings).toEqual([expect.stringMatching(/transpose does not match/)]);
});

test("tiny unknowns do not pass for converged by their size alone", async () => {
  const table = (values) => ({
    shape: [2, 2],
    rows: Uint32Array.of(0, 0, 1, 1),
    columns: Uint32Array.of(0, 1, 0, 1),
    values,
  });
  const operator = new ax.LinearOperator(
    [[1]],
    table(new Uint8Array(4)),
    table(Float64Array.of(1, 0.9, 0.9, 1)),
  );
  const { result } = await solved(operator, {}, [1e-9, 0.9e-9]);
  expectClose(result.x, [1e-9, 0], 1e-11);
});
