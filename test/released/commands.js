// Records the commands of a build, and holds a later build to that record with its own parser.

/** Texts to try as a flag's value. The record keeps the first that the release accepted. */
const SAMPLE_VALUES = [["1"], ["a=1"], ["1", "1"], ["1", "1", "1"]];

/** The release's parser took any value for these flags, but their commands would refuse those above. */
const SAMPLE_BY_FLAG = {
  "--bounds": ["a=1,2"],
  "--lsmooth": ["1,1"],
  "--parameter": ["a=1"],
  "--radii": ["1,2,1"],
  "--vertices": ["362"],
};

class Parsed extends Error {}

/**
 * Gives a function that parses words as the command line does, and stops before the command runs.
 * `alter` may change the program just before that.
 */
export function createParser({ runCli, addJupyterCommands }, alter = () => {}) {
  return async (words) => {
    const result = {};
    const quieten = (command) => {
      command.exitOverride().configureOutput({ writeOut() {}, writeErr() {} });
      command.commands.forEach(quieten);
    };
    const extend = (program) => {
      result.program = program;
      quieten(program);
      addJupyterCommands(program);
      program.hook("preAction", (_, command) => {
        result.command = command;
        throw new Parsed();
      });
      const parseAsync = program.parseAsync.bind(program);
      program.parseAsync = (argv) => {
        alter(program);
        quieten(program);
        return parseAsync(argv);
      };
    };
    try {
      await withoutNewListeners(() =>
        runCli(["node", "axonlab", ...words], { version: "0", extend }),
      );
    } catch (error) {
      if (!(error instanceof Parsed) && error.exitCode !== 0) result.error = error.message;
    }
    return result;
  };
}

/** The command line expects to run once in a process, and so never removes its listeners. */
async function withoutNewListeners(run) {
  const events = [
    [process, "SIGINT"],
    [process, "SIGTERM"],
    [process.stdout, "error"],
  ];
  const before = events.flatMap(([emitter, event]) => emitter.listeners(event));
  try {
    await run();
  } finally {
    for (const [emitter, event] of events)
      for (const listener of emitter.listeners(event))
        if (!before.includes(listener)) emitter.off(event, listener);
  }
}

function leavesOf(command, path = []) {
  if (command.commands.length === 0) return [[path.join(" "), command]];
  return command.commands.flatMap((child) => leavesOf(child, [...path, child.name()]));
}

function valueOf({ required, optional }) {
  if (required) return "required";
  return optional ? "optional" : "none";
}

/** The least that a command needs: its required arguments, and its mandatory flags but for one. */
function shortestCall(name, command, omitted) {
  const flags = Object.entries(command.flags).filter(
    ([long, { isMandatory }]) => isMandatory && long !== omitted,
  );
  return [
    ...name.split(" "),
    ...command.arguments.filter((word) => word.startsWith("<")).map(() => "file"),
    ...flags.flatMap(([long, { choices }]) => [long, choices?.[0] ?? "file"]),
  ];
}

function spellArgument(argument) {
  const name = argument.name() + (argument.variadic ? "..." : "");
  return argument.required ? `<${name}>` : `[${name}]`;
}

async function findSample(parse, words) {
  for (const values of SAMPLE_VALUES)
    if (!(await parse([...words, ...values])).error) return values;
  throw new Error(`No sample value suits ${words.join(" ")}.`);
}

/** Every command, with its arguments and its flags. */
export async function recordCommands(parse) {
  const { program } = await parse(["--version"]);
  const record = {};
  for (const [name, { registeredArguments, options }] of leavesOf(program)) {
    const command = { arguments: registeredArguments.map(spellArgument), flags: {} };
    for (const option of options) {
      command.flags[option.long] = {
        short: option.short,
        value: valueOf(option),
        choices: option.argChoices,
        isMandatory: option.mandatory || undefined,
        sample: SAMPLE_BY_FLAG[option.long],
      };
    }
    for (const [long, flag] of Object.entries(command.flags)) {
      if (flag.value === "none" || flag.choices) continue;
      flag.sample ??= await findSample(parse, [...shortestCall(name, command, long), long]);
    }
    record[name] = command;
  }
  return record;
}

/** Each way to write a flag, as words. */
function usesOf(long, { short, value, choices, sample }) {
  const values = choices?.map((choice) => [choice]) ?? (sample ? [sample] : []);
  if (value !== "required") values.push([]);
  const spellings = short ? [long, short] : [long];
  return spellings.flatMap((spelling) => values.map((words) => [spelling, ...words]));
}

async function breakOfFlag(parse, call, long, flag) {
  for (const use of usesOf(long, flag)) {
    const { command, error } = await parse([...call, ...use]);
    if (error) return `${use.join(" ")} is refused: ${error}`;
    // A command that hands its last arguments on would accept any flag.
    const option = command.options.find((each) => [each.long, each.short].includes(use[0]));
    if (!option) return `${use[0]} is gone.`;
    if (valueOf(option) !== flag.value && valueOf(option) !== "optional")
      return `${long} takes a value differently.`;
  }
  return undefined;
}

async function breaksOfCommand(parse, name, command) {
  const shortest = shortestCall(name, command);
  const further = command.arguments.flatMap((word) => [
    ...(word.startsWith("[") ? ["file"] : []),
    ...(word.includes("...") ? ["file"] : []),
  ]);
  const longest = shortest.toSpliced(name.split(" ").length, 0, ...further);
  for (const words of [shortest, longest]) {
    const { error } = await parse(words);
    if (error) return [`${words.join(" ")} is refused: ${error}`];
  }
  const breaks = [];
  for (const [long, flag] of Object.entries(command.flags))
    breaks.push(await breakOfFlag(parse, shortestCall(name, command, long), long, flag));
  return breaks.filter(Boolean);
}

/** A sentence for each recorded call that the parser no longer accepts. */
export async function breaksOfCommands(record, parse) {
  const breaks = [];
  for (const [name, command] of Object.entries(record))
    for (const text of await breaksOfCommand(parse, name, command)) breaks.push(`${name}: ${text}`);
  return breaks;
}
