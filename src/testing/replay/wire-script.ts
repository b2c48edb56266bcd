import { DEFAULT_FRAMING } from '../../bus/bus';
import { CLOCK, type Clock } from '../../bus/clock';
import type { Operation } from '../../bus/protocol/frames';
import { dataOfExchange, exchangeOf } from '../../bus/protocol/uart';
import { overWire } from '../../bus/wires';
import { frameOf, framesAgree, refusedAt, type AnyFrame } from '../../captures/frame';
import { excerptOf, formatFrame, type WireLine } from '../../captures/wire-text';
import { BusError, ValueError, type Bus } from '../../index';
import { count } from '../../util/format';
import { Playhead, type Script } from './script';

const isRefused = (frame: AnyFrame): boolean => frame.wire === 'i2c' && frame.messages.at(-1)!.isRefused;

/** A controller stops at a `NACK`, so what it meant to send after that is not compared. */
function fits(expected: AnyFrame, actual: AnyFrame): boolean {
  if (expected.wire !== 'i2c' || actual.wire !== 'i2c' || !isRefused(expected)) return framesAgree(expected, actual);
  const { messages } = expected;
  return framesAgree(expected, refusedAt(actual, messages.length - 1, messages.at(-1)!.bytes.length));
}

function mismatchOf(line: WireLine | undefined, last: WireLine | undefined, actual: AnyFrame): string {
  const got = formatFrame(actual);
  if (!line) {
    return `The wire text ${last ? `ends at line ${last.number}` : 'is empty'}, but the driver sent: ${excerptOf(got)}`;
  }
  const expected = formatFrame(line.frame);
  return [
    `Line ${line.number} of the wire text does not match.`,
    `  expected: ${excerptOf(expected, got)}`,
    `  actual:   ${excerptOf(got, expected)}`,
  ].join('\n');
}

/** A script of frames, played as a wire under the protocol layer. */
export function wireScript(lines: readonly WireLine[], clock: Clock): Script {
  const wire = lines[0]?.frame.wire ?? 'i2c';
  const stray = lines.find(({ frame }) => frame.wire !== wire);
  if (stray) {
    throw new ValueError(
      `Line ${stray.number} of the wire text is ${stray.frame.wire.toUpperCase()}, and line ${lines[0]!.number} is ` +
        `${wire.toUpperCase()}. Make a bus for each.`,
    );
  }
  const head = new Playhead(lines);

  function answer(address: number, operation: Operation): Uint8Array {
    const actual = frameOf(wire, address, operation);
    const { number, frame } = head.take((line) =>
      line && fits(line.frame, actual) ? undefined : mismatchOf(line, lines.at(-1), actual),
    );
    if (isRefused(frame)) throw new BusError('no-ack', `The chip did not answer: line ${number} has a NACK.`);
    const reply = frame.wire === 'i2c' ? frame.messages.at(-1)!.bytes : frame.received;
    if (wire === 'uart' && !reply && operation.inLength > 0)
      throw new BusError('timeout', `The chip did not answer: line ${number} has no reply.`);
    return Uint8Array.from({ length: operation.inLength }, (_, i) => reply?.[i] ?? 0);
  }

  const bus = wire !== 'uart' && overWire(wire, head, { sync: answer }, { concurrent: true, ...{ [CLOCK]: clock } });
  return {
    addressless: wire === 'spi',
    uart: wire === 'uart',
    play(request, framing = DEFAULT_FRAMING) {
      const { op, address, register, data } = request;
      if (!bus) {
        const exchange = exchangeOf(framing, request);
        return dataOfExchange(framing, request, exchange, answer(address, exchange));
      }
      const view = bus.forChip!(framing) as Bus;
      if (op === 'read') return view.read(address, register, data.length);
      view.write(address, register, data);
      return data;
    },
    done: () =>
      head.done(
        ({ number, frame }, left) =>
          `The wire text has ${count(left, 'line')} left. Line ${number} expected: ${excerptOf(formatFrame(frame))}`,
      ),
  };
}
