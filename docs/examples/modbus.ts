import { Bits, BusError, ChecksumError, Chip, crc, Device, ReadOnly, register, type Packet } from 'chipreg';

const crc16 = crc({ bits: 16, polynomial: 0x8005, initial: 0xffff, reflectIn: true, reflectOut: true });
const word = (value: number) => [value >> 8, value & 0xff];

/** Modbus RTU. It reads with the given function code, and writes one register with code 6. */
function modbus(readCode: 3 | 4): Packet {
  return {
    request({ op, address, register, length, data }) {
      const isRead = op === 'read';
      const body = [address, isRead ? readCode : 6, ...word(register), ...(isRead ? word(length / 2) : data)];
      return { send: [...body, ...word(crc16(body)).reverse()], receive: isRead ? length + 5 : 8 };
    },
    reply(received, { op, address }) {
      if (crc16(received) !== 0) throw new ChecksumError('The CRC is wrong.');
      if (received[0] !== address || received[1] !== (op === 'read' ? readCode : 6))
        throw new BusError('io', 'The reply is for another request.');
      return received.subarray(3, -2);
    },
  };
}

const inputs = modbus(4);

/** An XY-MD02 thermometer and hygrometer. */
@Chip({ address: 1, addressing: 'word', registerWidth: 2, packet: modbus(3) })
export class XyMd02 extends Device {
  @ReadOnly
  @Bits(register(0x0001, { packet: inputs }), 0, 15, { signed: true, scale: 0.1, unit: '°C' })
  readonly temperature!: number;

  @ReadOnly
  @Bits(register(0x0002, { packet: inputs }), 0, 15, { scale: 0.1, unit: '%' })
  readonly humidity!: number;

  @Bits(0x0103, 0, 15, { signed: true, scale: 0.1, unit: '°C' }) correction!: number;
}
