// This file serves a Node without registerHooks, which runs module hooks on a thread of their own.
import type { InitializeHook } from "node:module";
import type { MessagePort } from "node:worker_threads";
import { createHooks, type Hooks } from "./module-hooks.js";

export interface HookSetup {
  library: string;
  /** Gets the path of each own file that is loaded. */
  loaded: MessagePort;
}

let hooks: Hooks;

export const initialize: InitializeHook<HookSetup> = ({ library, loaded }) => {
  hooks = createHooks(library, (path) => loaded.postMessage(path));
};

export const resolve: Hooks["resolve"] = (...call) => hooks.resolve(...call);
export const load: Hooks["load"] = (...call) => hooks.load(...call);
