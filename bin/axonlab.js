#!/usr/bin/env node
import { addJupyterCommands } from "@axonlab/kernel/commands";
import { runCli } from "@axonlab/lib/cli";
import { readFileSync } from "node:fs";

const { version } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
await runCli(process.argv, { version, extend: addJupyterCommands });
