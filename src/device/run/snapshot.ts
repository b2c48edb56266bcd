/** Makes an object of some names from their values, in the same order. */
export type SnapshotBuilder = (values: readonly unknown[]) => Record<string, unknown>;

/**
 * Storing under a variable key costs more than decoding the value does, so the names go into an object literal that is
 * compiled once. They are quoted as JSON strings, and so stay text.
 */
export function snapshotBuilder(names: readonly string[]): SnapshotBuilder {
  const entries = names.map((name, i) => `${JSON.stringify(name)}: values[${i}]`);
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    return new Function('values', `return { ${entries.join(', ')} };`) as SnapshotBuilder;
  } catch {
    // Node was started with --disallow-code-generation-from-strings.
    return (values) => Object.fromEntries(names.map((name, i) => [name, values[i]]));
  }
}
