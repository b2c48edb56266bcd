import { BusError } from '../../errors';
import { messageOf } from '../../util/format';

/* eslint-disable @typescript-eslint/no-require-imports -- literal calls stay lazy, and Jest and bundlers can see them */
const LOADERS = {
  'i2c-bus': (): unknown => require('i2c-bus'),
  'spi-device': (): unknown => require('spi-device'),
  koffi: (): unknown => require('koffi'),
};
/* eslint-enable @typescript-eslint/no-require-imports */

/** Loads an optional native module, or says how to get it. `purpose` starts the message. */
export function loadNative(name: keyof typeof LOADERS, purpose: string): unknown {
  try {
    return LOADERS[name]();
  } catch (cause) {
    const reason = messageOf(cause).split('\n')[0]!;
    const remedy = reason.includes('self-register')
      ? 'It works in one thread of a process only: keep the bus in that thread.'
      : `On Linux, with a C++ compiler, run: npm install ${name} (or npm rebuild ${name}). Elsewhere, use MockBus.`;
    throw new BusError(
      'unsupported',
      `${purpose} needs the ${name} package, which did not load (${reason}). ${remedy}`,
      {
        cause,
      },
    );
  }
}
