/** Puts a protocol into words for a map. Only what differs from the usual, or from the chip's own, is said. */
import { DEFAULT_FRAMING } from '../../bus/bus';
import { patternFor } from '../../bus/protocol/header';
import type { CommandInfo, Framing, MemoryInfo, RegisterInfo, RegisterMap } from '../../index';
import { MAX_BYTES } from '../../map/limits';
import { delayFor } from '../../map/protocol-options';
import { count, hex } from '../../util/format';

/** A subject, and what holds of it. */
type Fact = readonly [subject: string, text: string];

/** Facts as parts of a sentence. */
export const phrases = (facts: readonly Fact[]): string[] => facts.map(([subject, text]) => `${subject}: ${text}`);

const POINTER = 'the pointer';
const LETTERS = {
  a: 'the register',
  d: "the chip's address",
  p: 'the page',
  n: 'the byte count less one',
  e: 'even parity',
};

const flag = (bits: number): string => (bits === 0 ? 'none' : hex(bits));
const wait = (amount: number | undefined, unit = 'ms'): string => (amount ? `${amount} ${unit}` : 'none');

function checksumOf({ checksum }: Framing): string {
  if (!checksum) return 'none';
  if (checksum.kind !== 'crc8') return checksum.kind === 'smbusPec' ? 'SMBus PEC' : 'even parity in the top bit';
  const where = checksum.every ? `every ${count(checksum.every, 'byte')}` : 'the data';
  return `CRC-8 after ${where} (polynomial ${hex(checksum.polynomial)}, initial ${hex(checksum.initial)})`;
}

function headerFact(wire: 'I2C' | 'SPI', header: Framing['i2c']['header']): Fact {
  const [read, write] = (['read', 'write'] as const).map((op) => {
    const pattern = patternFor(header, op);
    if (pattern === undefined) return POINTER;
    return (typeof pattern === 'string' ? pattern : pattern.map((byte) => hex(byte)).join(' ')) || 'none';
  });
  return [`${wire} header`, read === write ? read! : `${read} to read, ${write} to write`];
}

/** The same subjects in the same order for every protocol, so that two can be compared. */
function factsOf(framing: Framing, writeDelayMs?: number): Fact[] {
  const { i2c, spi } = framing;
  return [
    ['pointer', framing.addressWidth === 0 ? 'none' : count(framing.addressWidth, 'byte')],
    headerFact('I2C', i2c.header),
    ['I2C repeated start', i2c.repeatedStart ? 'yes' : 'no'],
    ['I2C burst flag', flag(i2c.burstFlag)],
    headerFact('SPI', spi.header),
    ['SPI read flag', flag(spi.readFlag)],
    ['SPI write flag', flag(spi.writeFlag)],
    ['SPI burst flag', flag(spi.burstFlag)],
    ['SPI dummy bytes', String(spi.dummyBytes)],
    ['SPI reply', spi.pipelined ? 'in the next frame' : 'in the same frame'],
    ['SPI reply starts', spi.replyAt === undefined ? 'after the header' : `at byte ${spi.replyAt}`],
    ['SPI pause before a reply', wait(spi.readDelayUs, 'µs')],
    ['SPI written data', spi.separateData ? 'in a frame of its own' : 'after the header'],
    ['SPI chip select', spi.selectEach ? `released after every ${count(spi.selectEach, 'byte')}` : 'held'],
    ['packet', framing.packet ? "the driver's functions frame each access" : 'none'],
    ['checksum', checksumOf(framing)],
    ['wait before reading', wait(framing.readDelayMs)],
    ['wait after writing', wait(writeDelayMs)],
  ];
}

const changes = (facts: readonly Fact[], usual: readonly Fact[]): Fact[] =>
  facts.filter(([, text], i) => text !== usual[i]![1]);

const usualFacts = ({ framing, chip }: RegisterMap): Fact[] => factsOf(framing, delayFor(chip.delayMs, 'write'));

function ownFacts(map: RegisterMap, framing: Framing, writeDelayMs: number | undefined): Fact[] {
  const facts = changes(factsOf(framing, writeDelayMs), usualFacts(map));
  const hasOtherPacket = framing.packet && map.framing.packet && framing.packet !== map.framing.packet;
  return hasOtherPacket ? [...facts, ['packet', 'its own']] : facts;
}

/** Where a chip's protocol is other than a one-byte pointer and then data. */
export function chipProtocol(map: RegisterMap): Fact[] {
  const { writePage, busyMs } = map.chip;
  const facts = changes(usualFacts(map), factsOf(DEFAULT_FRAMING));
  if (writePage) facts.push(['write page', count(writePage, 'byte')]);
  if (busyMs) facts.push(['busy after writing', `up to ${busyMs} ms`]);
  return facts;
}

/** Where a register's protocol is other than its chip's. */
export function registerProtocol(map: RegisterMap, register: RegisterInfo, isWritten: boolean): Fact[] {
  const writeDelayMs = isWritten ? register.writeDelayMs : delayFor(map.chip.delayMs, 'write');
  return ownFacts(map, register.framing ?? map.framing, writeDelayMs);
}

/** Where a memory's protocol is other than its chip's. */
export function memoryProtocol(map: RegisterMap, { framing, writeDelayMs, maxTransfer }: MemoryInfo): Fact[] {
  const facts = ownFacts(map, framing, writeDelayMs);
  const isUsual = maxTransfer === (map.chip.maxTransfer ?? MAX_BYTES);
  return isUsual ? facts : [...facts, ['a transfer', `at most ${count(maxTransfer, 'byte')}`]];
}

/** What a command with arguments or a reply starts with, if it was declared as a list of bytes. */
export function ownBytesOf({ args, reply, framing: { i2c, spi } }: CommandInfo): readonly number[] | undefined {
  const isList =
    (args ?? reply) && Array.isArray(i2c.header) && JSON.stringify(i2c.header) === JSON.stringify(spi.header);
  return isList ? (i2c.header as number[]) : undefined;
}

/** Where a command's protocol is other than for its chip's registers, as far as that bears on what it moves. */
export function commandProtocol(map: RegisterMap, command: CommandInfo): Fact[] {
  const bearsOnIt = (subject: string): boolean =>
    subject.endsWith('header')
      ? !ownBytesOf(command)
      : ['packet', 'SPI chip select'].includes(subject) ||
        (!!(command.args ?? command.reply) && !/wait|flag/.test(subject));
  return ownFacts(map, command.framing, undefined)
    .filter(([subject]) => bearsOnIt(subject))
    .map(([subject, text]) => [subject, text === POINTER ? 'none' : text]);
}

/** Explains the letters that a map's headers use. */
export function headerLetters(map: RegisterMap): Fact[] {
  const patterns = [map, ...map.registers, ...map.commands, ...(map.memories ?? [])]
    .flatMap(({ framing }) => (framing ? [framing.i2c.header, framing.spi.header] : []))
    .flatMap((header) => [patternFor(header, 'read'), patternFor(header, 'write')])
    .filter((pattern) => typeof pattern === 'string')
    .join('');
  const used = Object.entries(LETTERS).filter(([letter]) => patterns.includes(letter));
  return used.length > 0 ? [['header bits', used.map(([letter, meaning]) => `${letter}: ${meaning}`).join(', ')]] : [];
}
