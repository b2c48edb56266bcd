/** Analysers' session files, which are zip archives of samples. They are refused with the way to get a capture from them. */
import { inflateRawSync } from 'node:zlib';
import { attempt } from '../util/attempt';
import { list, printable } from '../util/format';
import { UsageError } from '../util/usage-error';

const MAX_METADATA = 65_536;
const DECODERS: readonly { name: string; pins: Record<string, RegExp>; shown: string }[] = [
  { name: 'i2c', pins: { scl: /scl/i, sda: /sda/i }, shown: '-A i2c=addr-data' },
  {
    name: 'spi',
    pins: { clk: /clk|sck/i, mosi: /mosi|copi|^s?di$/i, miso: /miso|cipo|^s?do$/i, cs: /cs|ss/i },
    shown: '-A spi=miso-transfer:mosi-transfer --protocol-decoder-samplenum',
  },
];

const quoted = (word: string): string => (/^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** The archive's files, as far as `start` has their headers. */
function* filesIn(start: Buffer): Generator<{ name: string; isDeflated: boolean; data: Buffer }> {
  for (let at = 0; at + 30 <= start.length && start.readUInt32LE(at) === 0x04034b50;) {
    const nameEnd = at + 30 + start.readUInt16LE(at + 26);
    const from = nameEnd + start.readUInt16LE(at + 28);
    const to = from + start.readUInt32LE(at + 18);
    yield {
      name: start.toString('latin1', at + 30, nameEnd),
      isDeflated: start[at + 8] === 8,
      data: start.subarray(from, to),
    };
    at = to;
  }
}

/**
 * The sigrok-cli commands that would decode a session. Channels with names such as SCL and SDA show which decoder it
 * needs. Without such names, each decoder is offered, with the channels in order.
 */
function commandsFor(path: string, channels: readonly string[]): { commands: string[]; isGuess: boolean } {
  const named = DECODERS.filter(({ pins }) =>
    Object.values(pins).every((pin) => channels.some((one) => pin.test(one))),
  );
  const isGuess = named.length === 0;
  const commands = (isGuess ? DECODERS : named).map(({ name, pins, shown }) => {
    const wiring = Object.entries(pins).map(
      ([pin, pattern], i) => `${pin}=${channels.find((one) => pattern.test(one)) ?? channels[i] ?? `D${i}`}`,
    );
    return `sigrok-cli -i ${quoted(path)} -P ${quoted([name, ...wiring].join(':'))} ${shown} > capture.txt`;
  });
  return { commands, isGuess };
}

/** Refuses a file whose first bytes are those of a zip archive. */
export function checkNoSession(start: Buffer, path: string): void {
  const files = [...filesIn(start)];
  if (files.length === 0) return;
  if (!files.some(({ name }) => /^(version|metadata|logic-1.*)$/.test(name))) {
    throw new UsageError(
      "The capture is a zip archive, as Logic's sessions and spreadsheets are. Open it, and export the decoded table as CSV.",
    );
  }
  const file = files.find(({ name }) => name === 'metadata');
  const metadata = file?.isDeflated
    ? attempt(() => inflateRawSync(file.data, { maxOutputLength: MAX_METADATA }))
    : file?.data;
  const channels = Array.from(String(metadata ?? '').matchAll(/^probe\d+ ?= ?(.{1,40})$/gm), ([, name]) => name!);
  const { commands, isGuess } = commandsFor(path === '-' ? 'session.sr' : path, channels);
  const choice = channels.length > 0 ? `, of ${printable(list(channels.slice(0, 32)))}` : '';
  throw new UsageError(
    `The capture is a sigrok session, which holds samples. Run this${isGuess ? `, with the right channels${choice}` : ''}, ` +
      `and decode capture.txt: ${commands.map((command) => printable(command)).join('  or, for SPI: ')}`,
  );
}
