/** Calls `action` with an `onWarning`, and gives its result with the warnings that it gave. */
export async function listening(action) {
  const warnings = [];
  const result = await action({ onWarning: (message) => warnings.push(message) });
  return { result, warnings };
}
