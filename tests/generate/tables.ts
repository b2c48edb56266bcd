// Tables and flags that quick tests read, and whose drivers compiles.test.ts gives to the compiler.
import { Command } from 'commander';
import { addChipFlags, chipOptionsOf } from '../../src/cli/flags/chip-flags';
import { generated } from '../support/generated';

export const H = 'Address,Register,Field,Bits,Access,Reset,Description\n';
export const SPLIT = `${H}0x01,A,OUT[11:4],7:0,R,,\n0x02,B,OUT[3:0],7:4,R,,\n,,NEW,0,R,,`;
export const BANKS =
  'Bank,Address,Register,Field,Bits\n0,0x01,A,X,7:0\n,0x7f,SEL,BANK,5:4\n,,,LOCK,0\n2,0x01,B,Y,7:0\n,0x7f,SEL,BANK,5:4\n,,,LOCK,0\nall,0x70,C,Z,7:0';
export const listing = (list: string, bits = '1:0', reset = '') => `${H}0x01,A,X,${bits},RW,${reset},"${list}"`;
export const CLASHING = `Address,Register,Field,Bits,Access,Reset\n0x01,A,EN,0,RW,\n,,Bus,1,RW,\n,,3D,2,RW,\n,,???!,3,RW,\n0x02,B,EN,0,RW,\n,,EN,1,RW,\n,,A_EN,2,RW,\n0x03,ADDRESS,,7:0,RW,\n0x04,constructor,,7:0,RW,\n0x05,A,class,0,RW,\n0x06,2ND,,0,RW,`;

export function fromFlags(line: string) {
  const command = addChipFlags(new Command().exitOverride().configureOutput({ writeErr() {} }));
  const chip = chipOptionsOf(command.parse(line.split(' '), { from: 'user' }).opts());
  return generated('Address,Name\n0x01,A', { chip });
}

export const CHIPS: [string, object][] = [
  [
    '--addressing word --register-width 2 --burst-writes --write-page 16 --busy-ms 5',
    { addressing: 'word', burstWrites: true, writePage: 16, busyMs: 5 },
  ],
  ['--delay-ms 2 --read-delay-ms 0.5', { delayMs: { read: 0.5, write: 2 } }],
  [
    '--register-width 2 --checksum crc8 --crc-polynomial 0x31 --crc-initial 0xff --crc-every 2',
    { checksum: { kind: 'crc8', polynomial: 0x31, initial: 0xff, every: 2 } },
  ],
  ['--checksum smbus-pec --header 101aaaaa', { checksum: { kind: 'smbusPec' }, i2c: { header: '101aaaaa' } }],
  ['--read-header none --write-header 0xac,0x33', { i2c: { header: { read: [], write: [0xac, 0x33] } } }],
  [
    '--spi-read-header 1aaaaaaa --spi-write-header 0aaaaaaa --spi-read-delay-us 35',
    { spi: { header: { read: '1aaaaaaa', write: '0aaaaaaa' }, readDelayUs: 35 } },
  ],
  ['--spi-pipelined --spi-reply-at 0', { spi: { pipelined: true, replyAt: 0 } }],
];
