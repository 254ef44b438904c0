/** A number to a few significant digits, without trailing zeros. */
export function formatNumber(value: number, digits: number = 4): string {
  return String(Number(value.toPrecision(digits)));
}

export function formatCount(count: number, noun: string): string {
  const grouped = String(count).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${grouped} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatShare(share: number): string {
  return `${Math.round(100 * share)}%`;
}

export function formatBytes(bytes: number): string {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${formatNumber(bytes / 1000 ** power, 3)} ${units[power]}`;
}

/** The first few items, and how many more there are. */
export function formatSome(items: readonly (string | number)[], most: number = 5): string {
  const rest = items.length > most ? ` and ${items.length - most} more` : "";
  return items.slice(0, most).join(", ") + rest;
}

/** "42%, 3 s left", from the time taken so far. */
export function formatProgress(done: number, total: number, elapsedMs: number): string {
  if (done >= total) return `done in ${formatDuration(elapsedMs)}`;
  const percent = `${Math.floor((100 * done) / total)}%`;
  return done > 0
    ? `${percent}, ${formatDuration((elapsedMs * (total - done)) / done)} left`
    : percent;
}

function formatDuration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (ms < 9950) return `${(ms / 1000).toFixed(1)} s`;
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${seconds % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Keeps users' text as text in HTML and SVG. */
export function escapeMarkup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Replaces control characters, which a terminal would obey and XML forbids. Keeps line breaks. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\uFFFE\uFFFF]|\p{Cs}/gu, "\uFFFD");
}

/** The method by which Node's `console.log` and the kernel print an object. */
export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");
