import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Makes a pseudo-terminal, names it on standard error, and joins its far end to standard input and output. */
const RELAY = `
import os, pty, select, tty
far, near = pty.openpty()
tty.setraw(near)
os.write(2, os.ttyname(near).encode())
while True:
    for source in select.select([0, far], [], [])[0]:
        data = os.read(source, 4096)
        if not data: os._exit(0)
        os.write(1 if source == far else far, data)
`;

/** A pseudo-terminal pair: `path` is for a serial port, and the test plays the chip. */
export async function openPty() {
  const relay = spawn('python3', ['-I', '-S', '-c', RELAY]);
  const [path] = await once(relay.stderr, 'data');
  const ended = once(relay, 'close');
  return {
    path: String(path),
    send: (bytes: Uint8Array) => void (relay.stdin.writable && relay.stdin.write(bytes)),
    onData: (listener: (bytes: Buffer) => void) => void relay.stdout.on('data', listener),
    unplug: () => (relay.stdin.end(), ended),
  };
}
