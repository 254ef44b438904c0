import { TestEnvironment } from "jest-environment-node";
import vm from "node:vm";

/**
 * In jest's sandbox each use of a global, even `Infinity`, goes through an interceptor, 50 times slower
 * than a constant. This sandbox has an ordinary global object, for which jest has no option.
 */
export default class FastGlobalsEnvironment extends TestEnvironment {
  constructor(...parameters) {
    const { createContext } = vm;
    vm.createContext = () => createContext(vm.constants.DONT_CONTEXTIFY);
    try {
      super(...parameters);
    } finally {
      vm.createContext = createContext;
    }
  }
}
