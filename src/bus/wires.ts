import { BusError, DefinitionError } from '../errors';
import { checkChipAddress, isBytes, isThenable } from '../util/checks';
import { count, show } from '../util/format';
import { SerialQueue } from '../util/serial-queue';
import { DEFAULT_FRAMING, type AsyncBus, type Bus, type BusTraits, type Framing } from './bus';
import { transfersOver, type Carrier } from './carrier';
import { inFlightError } from './faults';
import type { Operation, WireKind } from './protocol/frames';

/** An I2C controller that knows nothing of registers. It has either method, or both. */
export interface I2cWire {
  /**
   * One transaction, of which an empty half is left out:
   *
   * - `S addr W out Sr addr R in P`
   * - `S addr W out P` if `inLength` is 0
   * - `S addr R in P` if `out` is empty
   *
   * `address` has 7 bits. The controller acknowledges each byte that it reads but the last. It returns exactly `inLength`
   * bytes, and throws a `BusError` of kind `'no-ack'` if the chip does not acknowledge.
   */
  transfer?(address: number, out: Uint8Array, inLength: number): Uint8Array;
  /** The same, off the event loop. Neither method is called again until it has settled. */
  transferAsync?(address: number, out: Uint8Array, inLength: number): Promise<Uint8Array>;
}

/** One chip select of an SPI controller that knows nothing of registers. It has either method, or both. */
export interface SpiWire {
  /**
   * One selection: chip select low, each byte of `out` high bit first, chip select high. It returns the bytes that came
   * in meanwhile, as many as it sent. With `pause`, the clock rests for `us` microseconds once `after` bytes have gone,
   * and the chip stays selected.
   */
  exchange?(out: Uint8Array, pause?: { after: number; us: number }): Uint8Array;
  /** The same, off the event loop. Neither method is called again until it has settled. */
  exchangeAsync?(out: Uint8Array, pause?: { after: number; us: number }): Promise<Uint8Array>;
}

/** The bus on a wire `W`. It always has the async methods, and the synchronous ones if the wire has `Method`. */
export type BusOver<W, Method extends string> = Method extends keyof W ? Bus & AsyncBus : AsyncBus;

type Call<Result> = (address: number, operation: Operation) => Result;

/** One queue for the wire, and one for each chip, which a pause holds while the wire is free for the others. */
const queues = new WeakMap<object, { wire: SerialQueue; chips: SerialQueue<boolean>[] }>();

function checkReceived(reply: unknown, { inLength }: Operation, method: string): Uint8Array {
  if (isThenable(reply)) {
    reply.then(undefined, () => {});
    throw new BusError('unsupported', `The wire's ${method} returned a promise. Name it ${method}Async.`);
  }
  if (inLength === 0) return new Uint8Array(0);
  if (isBytes(reply) && reply.length === inLength) return new Uint8Array(reply);
  const got = isBytes(reply) ? count(reply.length, 'byte') : show(reply);
  const message = `The wire's ${method} returned ${got}. It must return a Uint8Array of ${count(inLength, 'byte')}.`;
  throw new BusError(isBytes(reply) && reply.length < inLength ? 'short-transfer' : 'io', message);
}

/** The bus on a wire. `traits` go on the bus and on each of its views. */
export function overWire(
  kind: WireKind,
  wire: object,
  { sync, async }: { sync?: Call<unknown>; async?: Call<Promise<unknown>> },
  traits: BusTraits = {},
): AsyncBus & Partial<Bus> {
  const method = kind === 'i2c' ? 'transfer' : 'exchange';
  if (!sync && !async) {
    throw new DefinitionError(`${show(wire)} is no wire. Give an object with ${method}() or ${method}Async().`);
  }
  const own = queues.get(wire) ?? { wire: new SerialQueue(), chips: [] };
  queues.set(wire, own);
  const run =
    sync &&
    ((address: number, operation: Operation) => {
      // A chip's own queue knows nothing of a transfer to another chip, which has the wire until it settles.
      if (async && own.wire.busy) throw inFlightError();
      return checkReceived(sync(address, operation), operation, method);
    });
  const carrier: Carrier = {
    kind,
    queueOf(chip, isGeneralCall) {
      if (kind === 'i2c' && !isGeneralCall) checkChipAddress(chip);
      return (own.chips[chip] ??= new SerialQueue());
    },
    run,
    runAsync: (address, operation) =>
      own.wire.run(() =>
        async
          ? Promise.resolve(async(address, operation)).then((reply) =>
              checkReceived(reply, operation, `${method}Async`),
            )
          : run!(address, operation),
      ),
  };
  const all: BusTraits = {
    identity: wire,
    protocol: true,
    extendedProtocol: true,
    ...(kind === 'spi' && { addressless: true }),
    ...traits,
  };
  const forChip = (framing: Framing): AsyncBus & Partial<Bus> => ({
    ...all,
    ...transfersOver(carrier, framing, all),
    forChip,
  });
  return forChip(DEFAULT_FRAMING);
}

/** The bus on an I2C wire of your own. It does all framing: pointers, headers, delays and checksums. */
export function overI2c<W extends I2cWire>(wire: W): BusOver<W, 'transfer'> {
  return overWire('i2c', wire, {
    sync: wire?.transfer && ((address, { out, inLength }) => wire.transfer!(address, out.slice(), inLength)),
    async: wire?.transferAsync && ((address, { out, inLength }) => wire.transferAsync!(address, out.slice(), inLength)),
  }) as BusOver<W, 'transfer'>;
}

/** The bus on an SPI wire of your own. Devices on it need no address, unless their header carries one. */
export function overSpi<W extends SpiWire>(wire: W): BusOver<W, 'exchange'> {
  const argumentsOf = ({ out, pause }: Operation): [Uint8Array, Operation['pause']?] =>
    pause ? [out.slice(), { ...pause }] : [out.slice()];
  return overWire('spi', wire, {
    sync: wire?.exchange && ((_, operation) => wire.exchange!(...argumentsOf(operation))),
    async: wire?.exchangeAsync && ((_, operation) => wire.exchangeAsync!(...argumentsOf(operation))),
  }) as BusOver<W, 'exchange'>;
}
