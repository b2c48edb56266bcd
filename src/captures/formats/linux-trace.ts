/**
 * Linux's `i2c` and `smbus` trace events. The kernel holds an adapter's lock from a transfer's first event to its result,
 * so tasks interleave only across adapters.
 */
import { show } from '../../util/format';
import { badLine, checkFrameLength, type CaptureFormat, type Place, type CaptureContext } from '../capture';
import { refusedAt, type I2cFrame, type I2cMessage, type WireByte } from '../frame';
import { smbusMessages, type SmbusCall } from './smbus-call';

const EVENT = /\b(i2c|smbus)_(write|read|reply|result):\s*(.*)/;
const DATA = String.raw`(?: l=(?<length>\d{1,5})(?: \[(?<data>[\da-f -]*)\])?)?`;
const TARGET = String.raw`a=(?<address>[\da-f]{1,4}) f=(?<flags>[\da-f]{1,4})`;
const I2C_MESSAGE = new RegExp(String.raw`^i2c-(?<bus>\d{1,4}) #(?<index>\d{1,3}) ${TARGET}${DATA}$`, 'i');
const I2C_RESULT = /^i2c-(?<bus>\d{1,4}) n=(?<count>\d+) ret=(?<result>-?\d+)$/;
const SMBUS = new RegExp(
  String.raw`^i2c-(?<bus>\d{1,4}) ${TARGET} c=(?<command>[\da-f]{1,2}) (?<protocol>\w+)${DATA}(?: (?:rd|wr) res=(?<result>-?\d+))?$`,
  'i',
);
const TIME = /(\d{1,12}[.,]\d{1,9})(?::\s+(?:i2c:|smbus:)?|\](?:\[[^\]]*\])?\s+)$/;

const MOST_PRINTED = 64;
const [TEN_BIT, NO_START, PEC] = [0x10, 0x4000, 0x04];
/** ENXIO, ENODEV and EREMOTEIO. */
const NO_ACKNOWLEDGE = [-6, -19, -121];
const ADDRESSES = Array.from({ length: 0x80 }, (_, address) => ({ address }));

type Fields = Partial<Record<string, string>>;

interface TracedMessages {
  readonly place: Place;
  /** The transfer's messages, by their number in it. */
  readonly messages: Map<number, I2cMessage & { readonly flags: number; readonly place: Place }>;
}

/** The bytes of an event, with those that the kernel did not print left open. */
function bytesOf(context: CaptureContext, { length, data }: Fields, line: number, hasData: boolean): WireByte[] {
  const printed = data?.match(/[^ -]+/g) ?? [];
  const total = Number(length);
  const isWhole = !hasData || (data !== undefined && [total, Math.min(total, MOST_PRINTED)].includes(printed.length));
  if (length === undefined || !isWhole || printed.some((word) => word.length !== 2)) {
    throw badLine(line, "the event's bytes do not match its length");
  }
  if (hasData && printed.length < total) {
    context.note('long', `Line ${line}: Linux prints ${MOST_PRINTED} bytes of a message, so the rest are unknown.`);
  }
  return Array.from({ length: total }, (_, i) => (i < printed.length ? parseInt(printed[i]!, 16) : null));
}

/**
 * Whether the chip may have taken more than the frame shows. The kernel's error does not tell which address or byte was
 * refused, so the chip may have taken those before it.
 */
function mayDifferFromFrame(messages: readonly I2cMessage[], result: number | undefined): boolean {
  if (result === undefined) return true;
  const [{ op, bytes }] = messages as [I2cMessage];
  return result < 0 && (messages.length > 1 || (result === -121 && op === 'write' && bytes.length > 0));
}

/** The events of one adapter. */
class AdapterEvents {
  private transfer?: TracedMessages;
  private call?: SmbusCall & { readonly place: Place; readonly flags: number };
  /** The addresses that may have had traffic which no frame shows. */
  private readonly doubted = new Set<number>();

  constructor(
    private readonly context: CaptureContext,
    private readonly bus: number,
  ) {}

  i2c(event: string, fields: Fields, place: Place): void {
    // An SMBus call that the kernel emulates shows again as these events, which are exact.
    this.call = undefined;
    if (event === 'result') return this.finishTransfer(Number(fields.result), Number(fields.count));
    const index = Number(fields.index);
    if (event !== 'reply' && this.transfer?.messages.has(index)) this.finishTransfer();
    this.transfer ??= { place, messages: new Map() };
    this.transfer.messages.set(index, {
      address: parseInt(fields.address!, 16),
      flags: parseInt(fields.flags!, 16),
      place: this.transfer.messages.get(index)?.place ?? place,
      op: event === 'write' ? 'write' : 'read',
      bytes: bytesOf(this.context, fields, place.line, event !== 'read'),
      isRefused: false,
    });
    let length = 0;
    for (const { bytes } of this.transfer.messages.values()) length += bytes.length;
    checkFrameLength(length, place.line);
  }

  smbus(event: string, fields: Fields, place: Place): void {
    if (event === 'result') return this.finishCall(Number(fields.result));
    const data = event === 'read' ? [] : bytesOf(this.context, fields, place.line, true);
    if (event === 'reply') {
      this.call &&= { ...this.call, reply: data };
      return;
    }
    this.end();
    const [address, command, flags] = [fields.address, fields.command, fields.flags].map((each) => parseInt(each!, 16));
    this.call = {
      place,
      address: address!,
      command: command!,
      flags: flags!,
      hasPec: (flags! & PEC) !== 0,
      protocol: fields.protocol!,
      isRead: event === 'read',
      data,
    };
  }

  /** Emits the transfer or SMBus call that is still waiting for its result. */
  end(): void {
    this.finishTransfer();
    this.finishCall();
  }

  /** Notes that the kernel lost events, which may have been for any address. */
  lose(): void {
    this.end();
    this.doubt(ADDRESSES);
  }

  private doubt(chips: Iterable<{ readonly address: number }>): void {
    for (const { address } of chips) this.doubted.add(address);
  }

  private finishTransfer(result?: number, count = 0): void {
    if (!this.transfer) return;
    const { place, messages: numbered } = this.transfer;
    this.transfer = undefined;
    const messages: I2cMessage[] = [];
    const places: Place[] = [];
    let allFlags = 0;
    for (const [index, { flags, place: own, ...message }] of [...numbered].sort(([a], [b]) => a - b)) {
      if (result !== undefined && result >= 0 && index >= result) {
        this.note('part', place, `only ${result} of ${count} messages went through. The rest are left out`);
        break;
      }
      allFlags |= flags;
      const joined = flags & NO_START && messages.at(-1)?.op === message.op ? messages.pop() : undefined;
      if (!joined) places.push(own);
      messages.push(joined ? { ...joined, bytes: [...joined.bytes, ...message.bytes] } : message);
    }
    this.finish(messages, allFlags, { ...place, places }, result, !numbered.has(0) || numbered.size < count);
    if (result !== undefined && result >= 0 && result < count) this.doubt(numbered.values());
  }

  private finishCall(result?: number): void {
    const { call } = this;
    this.call = undefined;
    if (call) this.finish(smbusMessages(call, call.place.line), call.flags, call.place, result, false);
  }

  private finish(
    messages: I2cMessage[],
    flags: number,
    place: Place & { readonly places?: readonly Place[] },
    result: number | undefined,
    lacksStart: boolean,
  ): void {
    if (messages.length === 0) return;
    if (flags & TEN_BIT || messages.some(({ address }) => address > 0x7f)) {
      return this.note('ten', place, 'transfers to 10-bit addresses are left out');
    }
    let frame: I2cFrame = { wire: 'i2c', messages };
    if (result !== undefined && result < 0) {
      if (!NO_ACKNOWLEDGE.includes(result)) {
        this.doubt(messages);
        return this.note(`error ${result}`, place, `transfers that failed with error ${result} are left out`);
      }
      if (result === -121)
        this.note('nack', place, 'error -121 is shown as a refused address, but may be a refused byte');
      frame = refusedAt(frame, 0, 0);
    }
    const isCut = result === undefined ? 'end' : lacksStart ? 'start' : undefined;
    const followsGap = frame.messages.filter(({ address }) => this.doubted.delete(address)).length > 0;
    this.context.emit({ frame, ...place, ...(isCut && { isCut }), ...(followsGap && { followsGap }) }, this.bus);
    if (mayDifferFromFrame(messages, result)) this.doubt(messages);
  }

  private note(topic: string, { line }: Place, message: string): void {
    if (this.bus === (this.context.options.bus ?? this.bus)) this.context.note(topic, `Line ${line}: ${message}.`);
  }
}

/** The text of tracefs, `trace-cmd report` or the kernel's log. */
export const linuxTrace: CaptureFormat = {
  startsAt: (text) => text.startsWith('# tracer:') || /\b(i2c|smbus)_(write|read|reply|result):\s*i2c-/.test(text),
  looksAhead: false,
  open(context) {
    const adapters = new Map<number, AdapterEvents>();
    return {
      read({ text, number: line }) {
        const found = EVENT.exec(text);
        if (!found) {
          if (/\[(LOST \d* ?EVENTS|\d* ?EVENTS DROPPED)\]/.test(text)) {
            context.note('lost', `Line ${line}: the kernel lost events. Raise buffer_size_kb.`);
            adapters.forEach((adapter) => adapter.lose());
          } else if (!/\d: +\w+:/.test(text)) {
            context.note('other', `Line ${line}: ${show(text)} is no trace event. Such lines are left out.`);
          }
          return;
        }
        const [, family, event, rest] = found as unknown as [string, 'i2c' | 'smbus', string, string];
        const pattern = family === 'smbus' ? SMBUS : event === 'result' ? I2C_RESULT : I2C_MESSAGE;
        const fields: Fields | undefined = pattern.exec(rest.trim().replace(/\s+/g, ' '))?.groups;
        if (!fields || (event === 'result' && !fields.result)) {
          throw badLine(line, `${show(rest)} is not what Linux prints for ${family}_${event}`);
        }
        const bus = Number(fields.bus);
        if (!adapters.has(bus)) adapters.set(bus, new AdapterEvents(context, bus));
        const time = TIME.exec(text.slice(Math.max(0, found.index - 60), found.index))?.[1];
        adapters.get(bus)![family](event, fields, { line, ...(time && { seconds: Number(time.replace(',', '.')) }) });
      },
      end: () => adapters.forEach((adapter) => adapter.end()),
    };
  },
};
