import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { checkCaptureSize, readCapture, type CapturedFrame, type CaptureOptions } from '../../captures/read-capture';
import { checkNoSession } from '../../captures/session';
import { addressBitsOf, addressesIn, Decoder, type DecoderOptions } from '../../decode/decoder';
import { isGeneralReset } from '../../decode/i2c';
import { AddressPicker } from '../../decode/pick-address';
import { checkNoPacket } from '../../decode/refusals';
import { layoutOf } from '../../device/describe-device';
import { describeDevice } from '../../index';
import type { Layout } from '../../map/layout';
import { hex } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { hexOption, integerOption } from '../flags/arguments';
import { formatOthers, jsonPrinter, textPrinter, wirePrinter, type Printer } from '../text/decoded-accesses';
import { loadDriver, takesDriver, type DriverOptions } from '../connection/load-driver';
import { DECODE_HELP } from '../help/decode';
import { cannotRead } from '../terminal/input';
import { addExamples, report } from '../terminal/output';

interface Options extends DriverOptions, DecoderOptions, Omit<CaptureOptions, 'addressBits' | 'note'> {
  readonly addressBits?: '7' | '8';
  readonly json?: boolean;
  readonly wire?: boolean;
}

type FrameChunks = AsyncIterable<CapturedFrame[]>;

async function* chunksOf(path: string): AsyncIterable<Uint8Array> {
  if (path === '-' && process.stdin.isTTY) report('note', 'Paste the capture, and end it with Ctrl-D.');
  try {
    // A pipe or a device has the size 0, and is counted as it comes.
    if (path !== '-') checkCaptureSize(statSync(path).size);
    let isFirst = true;
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      if (isFirst) checkNoSession(chunk, path);
      isFirst = false;
      yield chunk;
    }
  } catch (error) {
    throw error instanceof UsageError ? error : cannotRead(path, error);
  }
}

/** Passes the batches on, but not before the picker has seen enough of them. */
async function* heldBack(batches: FrameChunks, picker: AddressPicker): FrameChunks {
  const held: CapturedFrame[][] = [];
  for await (const batch of batches) {
    held.push(batch);
    if (!picker.isDone) for (const frame of batch) picker.watch(frame);
    if (picker.isDone) yield* held.splice(0);
  }
  yield* held;
}

function checkOptions({ name, pageSelect }: Layout, { address, page }: Options): void {
  if (address !== undefined && address > 0x7f) {
    throw new UsageError(`--address takes 7 bits. For ${hex(address)}, give ${hex(address >> 1)}.`);
  }
  if (page === undefined) return;
  if (!pageSelect) throw new UsageError(`${name} has no pageSelect. Leave --page out.`);
  if (page >= 2 ** pageSelect.bitCount) throw new UsageError(`Give a --page below ${2 ** pageSelect.bitCount}.`);
}

async function printCapture(layout: Layout, batches: FrameChunks, options: Options, printer: Printer): Promise<void> {
  const picker = new AddressPicker(layout);
  const others = new Map<number, number>();
  let chip: { wire: 'i2c' | 'spi'; address: number | undefined; decoder: Decoder } | undefined;
  let transactions = 0;
  let mayBeReset = false;

  function choose({ frame: { wire } }: CapturedFrame): NonNullable<typeof chip> {
    if (wire === 'spi' && options.pointer !== undefined) {
      throw new UsageError('The capture is of SPI, where each transfer names its register. Leave --pointer out.');
    }
    if (wire === 'i2c' && options.threeWire) throw new UsageError('The capture is of I2C. Leave --three-wire out.');
    const bits = addressBitsOf(layout, wire);
    const address = options.address === undefined ? picker.address : options.address % 2 ** bits;
    if (options.address === undefined && address !== picker.usual) {
      const absent = picker.usual === undefined ? 'has no default address' : `is not at ${hex(picker.usual)}`;
      report('note', `${layout.name} ${absent}, so ${hex(address!)} is decoded: the only address found.`);
    }
    return { wire, address: bits > 0 ? address : undefined, decoder: new Decoder(layout, wire, address ?? 0, options) };
  }

  function isOwn(captured: CapturedFrame): boolean {
    const { wire, address, decoder } = (chip ??= choose(captured));
    if (captured.frame.wire !== wire) {
      throw new UsageError(`Line ${captured.line} is not ${wire.toUpperCase()}, as those before it are. Keep one bus.`);
    }
    const addresses = addressesIn(layout, captured);
    const isChip = (one: number): boolean => address !== undefined && decoder.answers(one);
    for (const one of addresses) if (!isChip(one)) others.set(one, (others.get(one) ?? 0) + 1);
    return addresses.length === 0 || addresses.some(isChip);
  }

  /** Keeps a frame if it is the chip's. After a general reset among the others, the chip's next frame follows a gap. */
  function keep(captured: CapturedFrame): CapturedFrame[] {
    const { frame } = captured;
    if (!isOwn(captured)) {
      mayBeReset ||= frame.wire === 'i2c' && frame.messages.some(isGeneralReset);
      return [];
    }
    const kept = mayBeReset ? { ...captured, followsGap: true } : captured;
    mayBeReset = false;
    return [kept];
  }

  try {
    for await (const batch of options.address === undefined ? heldBack(batches, picker) : batches) {
      const own = batch.flatMap(keep);
      transactions += own.length;
      if (own.length > 0) printer.frames(chip!.decoder, own);
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
    }
  } finally {
    printer.flush?.();
  }
  if (!chip) throw new UsageError('The capture holds no transaction. Check the file, and the analyser that wrote it.');
  if (chip.decoder.isInsideAccess) report('note', 'The capture ends inside an access, whose selections are left out.');
  if (chip.decoder.mayBeThreeWire) {
    report('note', 'Reads have no reply, and data follows their headers. If SPI has one data line, give --three-wire.');
  }
  const summary = {
    address: chip.address,
    transactions,
    others: [...others].sort(([a], [b]) => a - b).map(([address, amount]) => ({ address, transactions: amount })),
  };
  if (transactions > 0) return printer.end(summary);
  const problem =
    chip.address === undefined ? `${layout.name} has no default address` : `Nothing goes to ${hex(chip.address)}`;
  throw new UsageError(`${problem}. The capture has: ${formatOthers(summary)}. Pick one with --address.`);
}

async function decode(reference: string, path: string, options: Options): Promise<void> {
  const layout = layoutOf(describeDevice(await loadDriver(reference, options)));
  checkNoPacket(layout);
  checkOptions(layout, options);
  const batches = readCapture(chunksOf(path), {
    ...options,
    address: options.address ?? layout.chip.address,
    addressBits: options.addressBits && (Number(options.addressBits) as 7 | 8),
    note: (message) => report('note', message),
  });
  await printCapture(
    layout,
    batches,
    options,
    (options.json ? jsonPrinter : options.wire ? wirePrinter : textPrinter)(),
  );
}

/** Adds `chipreg decode`. */
export function addDecode(program: Command): void {
  const command = program.command('decode').description("show captured traffic in a driver's register and field names");
  takesDriver(command)
    .argument(
      '<capture>',
      'wire text, sigrok-cli or PulseView output, a Saleae CSV or a Linux i2c trace; - is standard input',
    )
    .option('--address <hex>', "the chip to decode (default: the driver's, or else the only one there)", hexOption)
    .option('--pointer <register>', 'where the I2C pointer is when the capture starts', integerOption(0, 0xffff))
    .option('--page <number>', 'the page that is selected when the capture starts', integerOption(0, 0xffff))
    .addOption(new Option('--radix <radix>', 'of bare numbers in a CSV').choices(['hex', 'dec']))
    .addOption(new Option('--address-bits <bits>', 'of the addresses in the capture').choices(['7', '8']))
    .option(
      '--bus <number>',
      "of several buses: the 1 in Linux's or sigrok's i2c-1, or a Saleae analyser's place in the table, from 1",
      integerOption(0, 0xffff),
    )
    .addOption(
      new Option('--spi-lines <which>', "what sigrok's SPI lines or Logic 2's table hold").choices([
        'both',
        'sent',
        'received',
      ]),
    )
    .option('--three-wire', 'SPI has one data line, which carries the replies too')
    .option('--json', 'print a line of JSON for each access')
    .addOption(new Option('--wire', 'print wire text, for ScriptedBus.fromWire').conflicts('json'))
    .action(decode);
  addExamples(command, [
    'decode Ds3231 capture.csv',
    'decode ./lidar.ts - --address 0x62',
    'decode Sht3x trace.txt --wire',
  ]);
  command.addHelpText('after', DECODE_HELP);
}
