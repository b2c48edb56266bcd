/** Both ways to reach a chip behind one face, for `describe.each`. Each call gives a promise. */
export const WAYS = ['', 'Async'].map((suffix) => ({
  way: suffix ? 'async' : 'sync',
  read: async (device, name: string) => (await device[`readFields${suffix}`](name))[name],
  readAll: async (device, ...names: string[]) => device[`readFields${suffix}`](...names),
  write: async (device, values: object) => device[`writeFields${suffix}`](values),
  readRaw: async (device, place, length?: number) => device[`readRegister${suffix}`](place, length),
  writeRaw: async (device, place, data: number[]) => device[`writeRegister${suffix}`](place, data),
}));

/** The writes among the lines of a rig's `wire()`. */
export const writesIn = (lines: string[]) => lines.filter((line) => line.startsWith('W'));

/** Lets the event loop turn once. */
export const turn = () => new Promise<void>((resolve) => setImmediate(resolve));
