/** Works out what `chipreg map` says, as plain text. `markdown.ts` and `html.ts` only lay it out. */
import type { RegisterInfo, RegisterMap } from '../../index';
import { count, hex, hexBytes, printable } from '../../util/format';
import { foldRegisters, formatAddresses, formatNames, indexOf, placementsOf, type Placement } from '../text/repeats';
import type { Descriptions } from './descriptions';
import { isBytes } from '../text/field-text';
import { rowsOf, sentence, type FieldRow } from './field-rows';
import { chipProtocol, headerLetters, phrases, registerProtocol } from './protocol';
import { commandTable, memoryTable, type TitledTable } from './tables';

/** A register, or a group of alike ones, as plain text. */
export interface RegisterSection {
  readonly title: string;
  readonly facts: string;
  readonly description: string | undefined;
  readonly bits: number;
  readonly isBytes: boolean;
  /** Highest bits first. */
  readonly rows: readonly FieldRow[];
}

/** What both formats show of a map. None of its text is escaped yet. */
export interface Outline {
  readonly title: string;
  readonly description: string | undefined;
  readonly facts: string;
  /** The tables of commands and memories, if there are any. They go ahead of the registers. */
  readonly tables: readonly TitledTable[];
  readonly sections: readonly RegisterSection[];
}

/** A wider register's reset value would not fit a line. */
const MAX_RESET_BYTES = 16;

/** Puts text on one line, without control characters. */
export function oneLine(text: string): string {
  return printable(text.replace(/\s+/g, ' '));
}

const holdsBytes = (placed: readonly Placement[]): boolean => placed.some(({ field }) => isBytes(field));

function resetOf({ reset, width, bytes }: RegisterInfo): string | undefined {
  if (reset === undefined) return undefined;
  if (width <= MAX_RESET_BYTES) return `reset ${hex(reset, width * 2)}`;
  const values = bytes.map((byte) => byte.reset);
  if (new Set(values).size === 1) return `reset ${hex(values[0]!)} in every byte`;
  return `reset starts ${hexBytes(values.slice(0, MAX_RESET_BYTES))}`;
}

function registerFacts(map: RegisterMap, register: RegisterInfo, placed: readonly Placement[]): string {
  const isWritten = placed.some(({ field }) => field.access !== 'read-only');
  return sentence([
    count(register.width, 'byte'),
    register.width > 1 && !holdsBytes(placed) && `${register.byteOrder}-endian`,
    register.isCounted && 'the first a count',
    resetOf(register),
    register.cache && 'cached',
    ...phrases(registerProtocol(map, register, isWritten)),
  ]);
}

function sectionsOf(map: RegisterMap, descriptions: Descriptions): RegisterSection[] {
  const placements = placementsOf(map.pageSelect ? [map.pageSelect, ...map.fields] : map.fields);
  const placedIn = (register: RegisterInfo): Placement[] => placements.get(register) ?? [];
  const groups = foldRegisters(map.registers, placedIn, (register) => {
    const { address, writeAddress = address, page, description } = register;
    const facts = registerFacts(map, register, placedIn(register));
    return JSON.stringify([page, writeAddress - address, description, facts, String(register.reset)]);
  });
  return groups.map((group) => {
    const register = group[0]!;
    const { page, width, writeAddress, description } = register;
    const isFolded = group.length > 1;
    const indexes = isFolded ? group.map((member) => indexOf(placedIn(member)[0]!.field)!) : undefined;
    const addresses = formatAddresses(group.map(({ address }) => address));
    const names = formatNames(group.map(({ name }) => name));
    return {
      title: [page !== undefined && `Page ${page},`, addresses, names].filter(Boolean).join(' '),
      facts: sentence([
        (isFolded ? `${group.length} registers, each ` : '') + registerFacts(map, register, placedIn(register)),
        writeAddress !== undefined && `written at ${formatAddresses(group.map((member) => member.writeAddress!))}`,
      ]),
      description,
      bits: width * 8,
      isBytes: holdsBytes(placedIn(register)),
      rows: rowsOf(placedIn(register), descriptions, indexes),
    };
  });
}

/** Works out what to say of a map. A `description` option goes before a comment. */
export function outline(map: RegisterMap, descriptions: Descriptions): Outline {
  const { name, chip } = map;
  const hasHeader = (chip.i2c.header ?? chip.spi.header) !== undefined;
  const isOnSpiAlone = chip.i2c.header === undefined;
  const facts = sentence([
    chip.address === undefined ? 'No default address' : `Address ${hex(chip.address)}`,
    chip.addressWidth === 0 && !hasHeader ? 'no register pointer' : `one address for each ${chip.addressing}`,
    hasHeader && `a header in place of the pointer${isOnSpiAlone ? ' on SPI' : ''}`,
    chip.burstWrites && 'burst writes',
    chip.maxTransfer && `at most ${count(chip.maxTransfer, 'byte')} a transfer`,
  ]);
  const tables: TitledTable[] = [
    { title: 'Protocol', columns: ['Subject', 'On this chip'], rows: [...chipProtocol(map), ...headerLetters(map)] },
    commandTable(map, descriptions),
    memoryTable(map, descriptions),
  ];
  return {
    title: `${name} register map`,
    description: descriptions.summary,
    facts,
    tables: tables.filter(({ rows }) => rows.length > 0),
    sections: sectionsOf(map, descriptions),
  };
}
