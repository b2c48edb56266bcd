import { checkSelection, pack, roomOf, type Room, type SpidevTransfer } from '../../src/bus/linux/spi/messages';
import { thrownBy } from '../support/rig';

const ARM = roomOf(4096, 'arm');

function selection(length: number, after?: number, request = [0x80]) {
  const out = new Uint8Array(length);
  out.set(request);
  return { waitMs: 0, out, inLength: length, ...(after !== undefined && { pause: { after, us: 2 } }) };
}

/** The selections that spidev and the SPI core make of a message. It throws where they would refuse or hold the chip. */
function play(message: SpidevTransfer[], bufsiz: number, alignment: number) {
  if (message.length * 32 >= 2 ** 13) throw new Error('too many transfers');
  if (message.at(-1)!.chipSelectChange) throw new Error('the chip stays selected');
  for (const buffer of ['sendBuffer', 'receiveBuffer']) {
    const sizes = message.map((one) => (one[buffer] ? (one.byteLength + alignment - 1) & -alignment : 0));
    if (sizes.reduce((a, b) => a + b) > bufsiz) throw new Error('EMSGSIZE');
  }
  const selections: number[][] = [[]];
  for (const { sendBuffer, receiveBuffer, byteLength, chipSelectChange } of message) {
    receiveBuffer?.fill(0xa5);
    selections.at(-1)!.push(...(sendBuffer ?? new Uint8Array(byteLength)));
    if (chipSelectChange) selections.push([]);
  }
  return selections;
}

test.each<[string, number, number, number]>([
  ['x64', 4096, 8, 4096],
  ['x64', 1001, 8, 1000],
  ['arm', 4096, 64, 4096],
  ['arm', 4096, 128, 4096],
  ['arm64', 65535, 128, 65408],
])('on %s with a bufsiz of %i and padding to %i, all up to %i bytes goes whole', (arch, bufsiz, alignment, limit) => {
  const room = roomOf(bufsiz, arch);
  const lengths = [3, 7, 129, limit - 130, limit - 1, limit];
  const selections = [
    ...Array.from({ length: 600 }, (_, i) => selection(3, undefined, [i >> 8, i & 0xff])),
    ...lengths.flatMap((length) => [selection(length), selection(length, 1), selection(length, 1, [1, 2, 3])]),
  ];
  for (const one of selections) checkSelection(one, room, false);
  const { messages, received } = pack(selections, room, 1);
  const played = messages.flatMap((message) => play(message, bufsiz, alignment));
  expect([room.limit, played.map(String)]).toEqual([limit, selections.map(({ out }) => out.join())]);
  let at = 0;
  for (const { out, pause } of selections)
    expect(received.subarray(at + (pause?.after ?? 0), (at += out.length)).every((byte) => byte === 0xa5)).toBe(true);
});

test("an ADXL345's 33 records take two messages on ARM, where 32 fill the buffer", () => {
  const { messages } = pack(Array(33).fill(selection(7)), ARM, 1);
  expect(messages.map(({ length }) => length)).toEqual([32, 1]);
});

test('a selection that no message can hold is refused', () => {
  const refusal = (one, room: Room, needsAll: boolean) => thrownBy(() => checkSelection(one, room, needsAll));
  expect(refusal(selection(4097), ARM, false)).toMatchObject({
    kind: 'unsupported',
    message: expect.stringContaining('4096'),
  });
  expect(refusal(selection(4000, 1), ARM, true)).toMatchObject({
    kind: 'unsupported',
    message: expect.stringContaining('4224'),
  });
});
