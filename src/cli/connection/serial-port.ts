/** `--uart`: a port of the user's own serialport package. */
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { BusError, overUart, type AsyncBus, type UartPort } from '../../index';
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';

type Done = (error: Error | null) => void;
type Port = UartPort & { open(done: Done): void; close(done: Done): void };

/** Uses the serialport of the user's project, or else one installed beside chipreg. */
function loadSerialPort(): new (options: object) => Port {
  for (const from of [resolve('package.json'), __filename]) {
    const load = createRequire(from);
    if (!attempt(() => load.resolve('serialport'))) continue;
    const { SerialPort } = load('serialport') as { SerialPort?: ReturnType<typeof loadSerialPort> };
    if (SerialPort) return SerialPort;
  }
  throw new UsageError('--uart needs serialport 10 or later: npm install serialport.');
}

/** Opens a serial port, with 8 data bits, no parity and 1 stop bit. */
export async function openUart(path: string, baudRate: number, echo?: boolean): Promise<AsyncBus & { close(): void }> {
  const port = new (loadSerialPort())({ path, baudRate, autoOpen: false });
  const cause = await new Promise<Error | null>((done) => port.open(done));
  if (cause) {
    const message = `${path} cannot be opened (${messageOf(cause)}). Check its name, and that you are in the dialout group.`;
    throw new BusError(/permission denied/i.test(cause.message) ? 'permission' : 'no-bus', message, { cause });
  }
  // Closing fails only for a port that has gone already.
  return { ...overUart(port, { echo }), close: () => port.close(() => {}) };
}
