// Puts the columns of a table of gradients in the order that its reader expects, by their names.

const AXIS_PREFIX = "(?:g|v|u|dir|direction|vec|vector|bvecs?|grad|gradient)?";

/** The spellings of each name, without spaces, punctuation and units. Only Δ and δ differ by case. */
const SPELLINGS = {
  x: new RegExp(`^${AXIS_PREFIX}x$`, "i"),
  y: new RegExp(`^${AXIS_PREFIX}y$`, "i"),
  z: new RegExp(`^${AXIS_PREFIX}z$`, "i"),
  b: /^b(?:vals?|values?)?$/i,
  G: /^(?:g|gradient(?:strength)?|strength)$/i,
  Δ: /^(?:Δ|DELTA|Delta|[Bb]ig[Dd]elta|(?:[Pp]ulse)?[Ss]eparation)$/,
  δ: /^(?:δ|delta|(?:[Ss]mall|[Ll]ittle)[Dd]el(?:ta)?|(?:[Pp]ulse)?[Dd]uration)$/,
  TE: /^(?:te|echotime)$/i,
};

export type ColumnName = keyof typeof SPELLINGS;

/** For each name of the layout, the one column that has it, or −1. */
function findColumns(names: readonly string[], layout: readonly ColumnName[]): number[] {
  const bare = names.map((name) => name.replace(/[([].*|[^\p{L}\d]/gu, ""));
  return layout.map((wanted) => {
    const matches = bare.map((name) => SPELLINGS[wanted].test(name));
    return matches.indexOf(true) === matches.lastIndexOf(true) ? matches.indexOf(true) : -1;
  });
}

/**
 * For each column of the first layout that the names match, its place in the table. Where only some of the
 * names are known, the other columns keep their order. That needs `areSurelyNames`, since a title may hold a "b".
 */
export function columnOrder(
  names: readonly string[],
  layouts: readonly (readonly ColumnName[])[],
  areSurelyNames: boolean,
): number[] | undefined {
  const found = layouts.map((layout) => findColumns(names, layout));
  const isWhole = (order: number[]): boolean => !order.includes(-1);
  const sameWidth = found.filter(({ length }) => length === names.length);
  const whole = sameWidth.find(isWhole);
  if (whole) return whole;
  for (const order of sameWidth) {
    const known = order.filter((column) => column >= 0).length;
    if (known < (areSurelyNames ? 1 : names.length / 2)) continue;
    const others = [...names.keys()].filter((column) => !order.includes(column));
    return order.map((column) => (column >= 0 ? column : others.shift()!));
  }
  return areSurelyNames ? found.find(isWhole) : undefined;
}
