import { DefinitionError } from '../errors';
import { checkOptions, expects, isBytes } from '../util/checks';
import { show } from '../util/format';
import type { CommandShape, PropertyDeclaration } from './declarations';
import type { Command } from './layout';
import { WAIT_MS } from './protocol-options';
import type { ProtocolTable } from './protocols';
import { toHandle } from './register-handle';

const MAX_COMMAND_BYTES = 256;

/** Whether a property is a command, and so no field. */
export function isCommand({ shapes }: PropertyDeclaration): boolean {
  return shapes.some(({ kind }) => kind === 'command');
}

/** Checks the declaration of a command. */
export function buildCommand(declaration: PropertyDeclaration, protocols: ProtocolTable): Command {
  const { name, shapes, modifiers, repeats, conditions } = declaration;
  const others = [...modifiers].filter((modifier) => !['resetsChip', 'writeOnly', 'notKept'].includes(modifier));
  if (shapes.length + others.length + repeats.length + conditions.length > 1) {
    throw new DefinitionError('@Command takes only @ResetsChip. Remove the other decorators.');
  }
  const { target, options } = shapes[0] as CommandShape;
  checkOptions('@Command', options, { description: expects.string, delayMs: WAIT_MS });
  const common = { name, description: options.description, resetsChip: modifiers.has('resetsChip') };
  if (Array.isArray(target) || ArrayBuffer.isView(target)) {
    if (!isBytes(target) || target.length < 1 || target.length > MAX_COMMAND_BYTES) {
      throw new DefinitionError(`A command is 1 to ${MAX_COMMAND_BYTES} bytes from 0 to 255, not ${show(target)}.`);
    }
    const [address, ...data] = target;
    return { ...common, address: address!, page: undefined, data, protocol: protocols.ofBytes(options) };
  }
  const handle = toHandle(target as Exclude<typeof target, readonly number[] | Uint8Array>);
  const protocol = protocols.of({ ...handle, delayMs: options.delayMs ?? handle.delayMs }, { isCommand: true });
  const description = options.description ?? handle.description;
  return {
    ...common,
    description,
    address: handle.writeAddress ?? handle.address,
    page: handle.page,
    data: [],
    protocol,
  };
}
