import type { Framing, RegisterMap, Transaction } from '../index';

/** One of a map's commands. */
export type Command = RegisterMap['commands'][number];

type Write = Pick<Transaction, 'register' | 'data'>;

const headersOf = ({ addressWidth, i2c, spi }: Framing): string =>
  JSON.stringify([addressWidth, i2c.header, spi.header]);

/** Whether some register takes the writes to an address. */
export function isWrittenAt({ registers }: RegisterMap, address: number, page: number | undefined): boolean {
  return registers.some(
    (register) => (register.writeAddress ?? register.address) === address && (register.page ?? page) === page,
  );
}

/**
 * The declared command that a write is. A command's framing says that it is one. Otherwise, as in a log, a write counts
 * if it has a command's bytes and no register would store them.
 */
export function commandOf(
  map: RegisterMap,
  { register, data }: Write,
  page: number | undefined,
  framing?: Framing,
): Command | undefined {
  const alike = map.commands.filter(
    (command) =>
      command.register === register &&
      (page === undefined || (command.page ?? page) === page) &&
      command.data.length === data.length &&
      command.data.every((byte, i) => byte === data[i]),
  );
  if (framing?.isCommand) return alike.find((command) => headersOf(command.framing) === headersOf(framing));
  return alike.length > 0 && (data.length === 0 || !isWrittenAt(map, register, page)) ? alike[0] : undefined;
}
