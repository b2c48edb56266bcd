/** The two kinds of serial port, behind one interface. Their types are spelt out, so that neither Node's nor the DOM's are needed. */
import { BusError, DefinitionError } from '../../errors';
import { isThenable } from '../../util/checks';
import { messageOf, show } from '../../util/format';
import { isUint8Array } from '../../util/plain-values';

interface NodePort {
  on(event: string, listener: (value: unknown) => void): unknown;
  write(bytes: Uint8Array, done: (error?: Error | null) => void): unknown;
}

/** What a `Duplex` or a `SerialPort` has besides. */
interface NodeExtras {
  readonly destroyed?: boolean;
  readonly readableEnded?: boolean;
  readonly writableEnded?: boolean;
  readonly isOpen?: boolean;
  readonly opening?: boolean;
  resume?(): unknown;
  drain?(done: (error?: Error | null) => void): unknown;
}

interface WebPort {
  readonly readable: {
    getReader(): { read(): Promise<{ done: boolean; value?: unknown }>; releaseLock(): void };
  } | null;
  readonly writable: {
    getWriter(): { write(bytes: Uint8Array): Promise<void>; releaseLock(): void };
  } | null;
}

/** A Node `Duplex` of bytes, such as serialport's `SerialPort`, or a port of Web Serial. */
export type UartPort = NodePort | WebPort;

/** Hears what a port does during one request. */
export interface Listener {
  data(bytes: Uint8Array): void;
  fail(error: BusError): void;
}

/** A port, held for one request. */
export interface HeldPort {
  write(bytes: Uint8Array): Promise<void>;
  release(): void;
}

/** Takes hold of a port, or throws if it is closed. */
export type TakePort = (listener: Listener) => HeldPort;

function closed(cause?: unknown): BusError {
  const reason = cause instanceof Object ? ` (${messageOf(cause)})` : '';
  return new BusError('closed', `The serial port is closed${reason}. Open it, and try again.`, { cause });
}

/** The fault for an error that a port gave. */
export function portError(cause: unknown): BusError {
  if (cause instanceof BusError) return cause;
  return new BusError('io', `The serial port failed: ${messageOf(cause)}`, { cause });
}

function deliver(listener: Listener | undefined, chunk: unknown): void {
  if (isUint8Array(chunk)) listener?.data(chunk);
  else listener?.fail(new BusError('unsupported', `The serial port gave ${show(chunk)}. It must give plain bytes.`));
}

/** The stream flows from now on, so what comes between two requests is dropped, and takes no memory. */
function takerOfNode(port: NodePort & NodeExtras): TakePort {
  let listener: Listener | undefined;
  let lastError: unknown;
  const isClosed = (): boolean =>
    !!(port.destroyed || port.readableEnded || port.writableEnded) || (port.isOpen === false && !port.opening);
  port.on('data', (chunk) => deliver(listener, chunk));
  port.on('error', (error) => {
    lastError = error;
    listener?.fail(isClosed() ? closed(error) : portError(error));
  });
  port.on('open', () => (lastError = undefined));
  for (const event of ['end', 'close']) port.on(event, (error) => listener?.fail(closed(error)));
  port.resume?.();

  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      // Draining fails where the device has gone, which the port may not have noticed yet.
      const onDrained = (error?: Error | null): void => (error ? reject(closed(error)) : resolve());
      // A write is done once the kernel has the bytes, but a chip's time counts from when they have left.
      port.write(bytes, (error) => {
        if (error) reject(isClosed() ? closed(error) : error);
        else if (port.drain) port.drain(onDrained);
        else resolve();
      });
    });
  return (next) => {
    // serialport would keep the request, and send it whenever the port is opened again.
    if (isClosed()) throw closed(lastError);
    listener = next;
    return { write, release: () => (listener = undefined) };
  };
}

/** The streams are locked only during a request: a locked port cannot be closed, and a line error replaces `readable`. */
function takerOfWeb(port: WebPort): TakePort {
  return (listener) => {
    const { readable, writable } = port;
    if (!readable || !writable) throw closed();
    let reader: ReturnType<typeof readable.getReader> | undefined, writer: ReturnType<typeof writable.getWriter>;
    try {
      reader = readable.getReader();
      writer = writable.getWriter();
    } catch (cause) {
      reader?.releaseLock();
      throw new BusError('busy', 'The serial port has another reader or writer. Release its lock.', { cause });
    }
    const pump = async (): Promise<void> => {
      for (let next = await reader.read(); !next.done; next = await reader.read()) deliver(listener, next.value);
    };
    pump().then(
      () => listener.fail(closed()),
      (error: unknown) => listener.fail(port.readable ? portError(error) : closed(error)),
    );
    return {
      write: (bytes) => writer.write(bytes),
      release() {
        reader.releaseLock();
        writer.releaseLock();
      },
    };
  };
}

/** How to take hold of a port, or a `DefinitionError` if it is none. */
export function takerOf(port: UartPort): TakePort {
  const { on, write, readable, writable } = Object(port) as Partial<NodePort & WebPort>;
  if (typeof on === 'function' && typeof write === 'function') return takerOfNode(port as NodePort);
  if (typeof readable === 'object' && typeof writable === 'object') return takerOfWeb(port as WebPort);
  throw new DefinitionError(
    isThenable(port)
      ? 'The port is a promise. Await it first.'
      : `${show(port)} is no serial port. Give a Duplex, such as new SerialPort({ path, baudRate }), or a port of Web Serial.`,
  );
}
