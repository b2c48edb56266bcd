/** Three-wire SPI, where the chip replies on the line that the host sends on. Only the header tells who sent a byte. */
import { replyStartOf } from '../bus/protocol/frames';
import type { SpiFrame } from '../captures/frame';
import { UsageError } from '../util/usage-error';
import type { ChipFollower } from './chip-follower';
import type { WireForm } from './wire-forms';

const spellingOf = ({ header }: WireForm): string => header.slots.map(({ symbol }) => symbol).join('');

/** Refuses a class in which one selection does not tell where the chip takes the line over. */
export function checkThreeWire({ layout, wireForms, commands }: ChipFollower): void {
  const used = wireForms.all.filter(({ starts, memory }) => starts.size > 0 || memory);
  const isSpread = [...used, ...commands.forms].some(
    ({ framing: { spi, readDelayMs } }) => spi.pipelined || spi.selectEach || spi.separateData || readDelayMs,
  );
  const isAmbiguous = used.some(
    (read) =>
      read.op === 'read' &&
      read.header.length > 0 &&
      used.some(
        (write) => write.op === 'write' && write.framing === read.framing && spellingOf(write) === spellingOf(read),
      ),
  );
  if (!isSpread && !isAmbiguous) return;
  const reason = isSpread ? 'spreads an access over several selections' : 'has one header for reads and writes';
  throw new UsageError(`${layout.name} ${reason}, so its replies cannot be found on one line. Leave --three-wire out.`);
}

/** A selection on one data line, as four wires would carry it. What the host would send during a reply is left open. */
export function onFourWires(chip: ChipFollower, frame: SpiFrame): SpiFrame {
  const bytes = frame.sent.some((byte) => byte !== null) ? frame.sent : (frame.received ?? frame.sent);
  const [form] = chip.commands.find(bytes, false);
  const wireForm = form ? undefined : chip.find(bytes, () => true)?.wireForm;
  const asking = form?.command.reply ? form : wireForm?.op === 'read' ? wireForm : undefined;
  if (!asking) return { wire: 'spi', sent: bytes };
  const replyStart = replyStartOf('spi', asking.framing);
  const requestEnd = form?.argsEnd ?? asking.header.length;
  return {
    wire: 'spi',
    sent: bytes.map((byte, i) => (i < requestEnd ? byte : null)),
    // One line cannot carry both directions at once, so reply bytes that would overlap the request are unknown.
    received: bytes.map((byte, i) =>
      i < Math.max(replyStart, requestEnd - Number(asking.header.sharedBits !== 0)) ? null : byte,
    ),
  };
}
