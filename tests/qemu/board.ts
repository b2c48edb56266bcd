// A QEMU board with no guest: the qtest protocol reaches its registers, and QMP changes its chips from outside.
// Both run on inherited sockets, so nothing has a name on disk, and the kernel kills QEMU if Jest dies.
import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';

const QEMU = 'qemu-system-arm';
const COMMON = [
  '-S -display none -nic none -serial null -monitor none',
  '-chardev socket,id=qtest,fd=3 -qtest chardev:qtest -qtest-log /dev/null',
  '-chardev socket,id=qmp,fd=4 -mon qmp,mode=control',
].flatMap((line) => line.split(' '));

/** Where QEMU finds the `image` of {@link startBoard}. */
export const IMAGE_PATH = '/dev/fd/5';

const stops: (() => Promise<unknown>)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

/** Starts a board, which lasts until the end of the test. `image` is an open file for a `-drive`. */
export async function startBoard(args: string[], image?: number) {
  if (spawnSync(QEMU, ['--version']).error) throw new Error(`QEMU is missing. Run: sudo apt-get install ${QEMU}`);
  const qemu = spawn('setpriv', ['--pdeathsig', 'KILL', QEMU, ...COMMON, ...args], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe', image ?? 'ignore'],
    env: { ...process.env, QEMU_AUDIO_DRV: 'none' },
  });
  let complaints = '';
  qemu.stderr!.on('data', (text) => (complaints += text));
  qemu.on('error', (error) => (complaints += error.message));
  const closed = new Promise((resolve) => qemu.on('close', resolve));
  stops.push(() => (qemu.kill('SIGKILL'), closed));

  function channel(fd: 3 | 4) {
    const socket = qemu.stdio[fd] as Duplex;
    // A broken socket means that QEMU has ended, which `next` reports in QEMU's own words.
    socket.on('error', () => {});
    const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
    async function next(): Promise<string> {
      const { done, value } = await lines.next().catch(() => ({ done: true, value: '' }));
      if (!done) return value;
      await closed;
      throw new Error(`QEMU has ended. ${complaints}`);
    }
    return { send: (line: string) => socket.write(`${line}\n`), next };
  }
  const [qtest, monitor] = [channel(3), channel(4)];

  /** Sends qtest commands as one batch, and gives the number in each reply. */
  async function ask(...commands: string[]): Promise<number[]> {
    qtest.send(commands.join('\n'));
    const values: number[] = [];
    for (const command of commands) {
      const reply = await qtest.next();
      if (!reply.startsWith('OK')) throw new Error(`QEMU answered ${command} with ${reply}`);
      values.push(Number(reply.slice(3)));
    }
    return values;
  }

  /** Runs a QMP command, and waits for `event` too if it has one. */
  async function qmp(execute: string, parameters = {}, event?: string): Promise<void> {
    monitor.send(JSON.stringify({ execute, arguments: parameters }));
    const awaited = new Set(event ? ['return', event] : ['return']);
    while (awaited.size > 0) {
      const message = JSON.parse(await monitor.next());
      if (message.error) throw new Error(`QEMU refused ${execute}: ${message.error.desc}`);
      awaited.delete('return' in message ? 'return' : message.event);
    }
  }

  await qmp('qmp_capabilities');
  return {
    ask,
    /** Sets the temperature of the TMP105 with this `id`. */
    setCelsius: (id: string, celsius: number) =>
      qmp('qom-set', { path: `/machine/peripheral/${id}`, property: 'temperature', value: Math.round(celsius * 1000) }),
    /** Resets the whole board. The DS1338 and PCA9548 lose their state; the TMP105 does not. */
    reset: () => qmp('system_reset', {}, 'RESET'),
  };
}
