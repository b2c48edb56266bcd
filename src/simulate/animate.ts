import type { Device } from '../index';
import type { MockChip } from '../testing';
import type { SimulatedChip } from '../testing/mock/mock-chip';
import { integerValue } from '../util/checks';
import type { Behaviour, Inside, Members, Pass, IncomingTransfer } from './behaviour';
import { guardWorld } from './world';

const MAX_SAMPLES = 100_000;

/** Puts a behaviour between a mock chip and its bus, powers it up, and gives the chip its members. */
export function animate(mock: MockChip, behaviour: Behaviour<Device, Members>): void {
  const chip = mock as unknown as SimulatedChip;
  const [serveRead, serveWrite, reset] = [chip.serveRead.bind(chip), chip.serveWrite.bind(chip), chip.reset.bind(chip)];
  const powerDown: (() => void)[] = [];
  const powerUp: (() => void)[] = [];
  const change: (() => void)[] = [];
  const before: Parameters<Inside<Device>['onTransfer']>[0][] = [];
  const after: ((transfer: IncomingTransfer) => void)[] = [];
  const callAll = (...hooks: (() => void)[]): void => hooks.forEach((hook) => hook());

  function serve(transfer: IncomingTransfer, byRegisters: Pass): Uint8Array {
    let answer: Uint8Array | readonly number[] | void = undefined;
    for (const hook of before) answer ??= hook(transfer, byRegisters);
    const bytes = answer ?? byRegisters(transfer);
    for (const hook of after) hook(transfer);
    callAll(...change);
    // A chip that has no more to say leaves the line high.
    return transfer.data.map((_, i) => bytes[i] ?? 0xff);
  }

  chip.serveRead = (register, length, framing, command) =>
    serve(
      { op: 'read', register, data: new Uint8Array(length), command: command?.name, memory: framing?.memory },
      (sent) => serveRead(sent.register, sent.data.length, framing, command),
    );
  chip.serveWrite = (register, data, framing, command) =>
    void serve({ op: 'write', register, data, command: command?.name, memory: framing?.memory }, (sent) => {
      serveWrite(sent.register, sent.data, framing, command);
      return new Uint8Array();
    });
  chip.reset = () => callAll(...powerDown, reset, ...powerUp, ...change);

  const tools: Omit<Inside<Device>, keyof MockChip> = {
    createWorld: (first, limits = {}) => guardWorld(first, limits, () => callAll(...change)),
    onPowerDown: (hook) => powerDown.push(hook),
    onPowerUp: (hook) => powerUp.push(hook),
    onTransfer: (hook) => before.push(hook),
    afterTransfer: (hook) => after.push(hook),
    onChange: (hook) => change.push(hook),
  };
  const { sample, ...members } = behaviour.build(Object.assign(mock, tools));
  // These members are not writable, since a new world or pin would not reach the behaviour.
  for (const [name, value] of Object.entries(members)) Object.defineProperty(chip, name, { value, enumerable: true });
  if (sample) {
    const value = (count: number): void =>
      callAll(() => sample(integerValue('The count of samples', count, 0, MAX_SAMPLES)), ...change);
    Object.defineProperty(chip, 'sample', { value, enumerable: true });
  }
  callAll(...powerUp, ...change);
}
