import { once } from 'node:events';
import { SerialPort } from 'serialport';
import { openPty } from '../support/pty';
import { testUartOn, type Chipside } from './uart-suite';

jest.setTimeout(20_000);

async function nodePort() {
  const pty = await openPty();
  const port = new SerialPort({ path: pty.path, baudRate: 115_200 });
  // A port that is still opening refuses to close, and would then keep the process alive.
  const opened = once(port, 'open');
  const cleanUp = () => opened.then(() => new Promise((done) => port.close(done))).then(pty.unplug);
  return { port, far: pty as Chipside, cleanUp };
}

describe('serialport on a pseudo-terminal', () => testUartOn(nodePort));
