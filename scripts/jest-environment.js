import { TestEnvironment } from "jest-environment-node";
import { runInContext } from "node:vm";

/** In jest's sandbox each use of a global goes through an interceptor, 50 times slower than a constant. */
export default class FastGlobalsEnvironment extends TestEnvironment {
  async setup() {
    await super.setup();
    runInContext("const { Math, Number, isFinite } = globalThis;", this.getVmContext());
  }
}
