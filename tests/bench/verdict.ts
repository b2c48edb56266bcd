/** Prints a figure beside its limit. A miss fails the run. */
export function verdict(name: string, figure: number, limit: number, unit = 'x', detail = '') {
  const isMet = figure <= limit;
  if (!isMet) process.exitCode = 1;
  console.log(
    `${isMet ? 'ok  ' : 'MISS'} ${name.padEnd(46)} ${figure.toFixed(2)}${unit} (limit ${limit}${unit}) ${detail}`,
  );
}
