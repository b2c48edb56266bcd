import { Chip, Device, Fifo, ReadOnly, register, struct, type RecordPort } from '../index';

/** INT_SOURCE, DATA_FORMAT and the data registers. */
const ENTRY = struct({ status: 'u8', format: 'u8', x: 'i16', y: 'i16', z: 'i16' });
type Entry = ReturnType<typeof ENTRY.decode>;

/**
 * An ADXL345's FIFO, with the chip's status for each record. Taking a record clears the overrun bit, so only a burst
 * that has both can tell of every loss. That burst is longer than `Adxl345` allows itself.
 */
@Chip({ addressing: 'byte', byteOrder: 'little', maxTransfer: ENTRY.length })
export class Adxl345Fifo extends Device {
  /** The records, oldest first. */
  @ReadOnly
  @Fifo(register(0x30, { spi: { burstFlag: 0x40 } }), { record: ENTRY })
  readonly entries!: RecordPort<Entry>;
}

/** Whether records were dropped since the one before. */
export const followsOverrun = ({ status }: Entry): boolean => (status & 0x01) !== 0;

/**
 * Whether the chip had a record to give. A dead line lacks DATA_READY, or has a bit of DATA_FORMAT that is always 0.
 */
export const isRecord = ({ status, format }: Entry): boolean => (status & 0x80) !== 0 && (format & 0x10) === 0;
