import type { AnyBus, FastBus, Framing } from '../../bus/bus';
import { headerOf, type WireKind } from '../../bus/protocol/frames';
import { checkOnUart } from '../../bus/protocol/uart';
import { DefinitionError } from '../../errors';
import type { Protocol } from '../../map/protocols';

/** The first option of a framing that only the protocol layer applies. */
function optionNeedingLayer(wire: WireKind, { i2c, spi, checksum, readDelayMs }: Framing): string | undefined {
  if (checksum) return 'checksum';
  if (readDelayMs) return 'read delay';
  if (wire === 'i2c') return i2c.header === undefined ? undefined : 'i2c.header';
  const option = (['header', 'pipelined', 'readDelayUs', 'separateData'] as const).find(
    (key) => spi[key] || spi[key] === '',
  );
  return option ? `spi.${option}` : spi.replyAt === undefined ? undefined : 'spi.replyAt';
}

/** The first option of a framing that a bus would ignore if it had `protocol`, but not `extendedProtocol`. */
function extendedOption(wire: WireKind, { packet, args, spi }: Framing): string | undefined {
  return packet
    ? 'packet'
    : args
      ? 'command with args and a reply'
      : wire === 'spi' && spi.selectEach
        ? 'spi.selectEach'
        : undefined;
}

/** One device's views of its bus. A view is what `forChip` gives: the bus, with one protocol's framing applied. */
export class BusViews {
  readonly wire: WireKind;
  private readonly views = new Map<Protocol, Map<number | undefined, FastBus>>();

  constructor(
    private readonly bus: AnyBus,
    private readonly device: string,
  ) {
    this.wire = bus.addressless ? 'spi' : 'i2c';
  }

  /** Refuses a protocol that the bus would ignore, and so send wrong bytes for. */
  check({ framing }: Pick<Protocol, 'framing'>): void {
    const context = { device: this.device };
    if (this.bus.uart) checkOnUart(framing, context);
    const option =
      (!this.bus.extendedProtocol && extendedOption(this.wire, framing)) ||
      (!this.bus.protocol && optionNeedingLayer(this.wire, framing));
    if (option) {
      const message = `Its ${option} needs the protocol layer, which this bus lacks. Make your transport a wire, and pass overI2c(wire) or overSpi(wire).`;
      throw new DefinitionError(message, context);
    }
    if (this.wire === 'spi' && framing.checksum?.kind === 'smbusPec') {
      throw new DefinitionError(
        'smbusPec covers an I2C address, and this bus is SPI. Use an I2C bus, or crc8.',
        context,
      );
    }
  }

  /** Whether the header says which page is meant, so that none is selected. */
  carriesPage({ framing }: Protocol, op: 'read' | 'write'): boolean {
    return headerOf(this.wire, framing, op).widths.p > 0;
  }

  /** The view for a transfer. */
  of(protocol: Protocol, page: number | undefined, op: 'read' | 'write', args?: Uint8Array): FastBus {
    const inHeader = this.carriesPage(protocol, op) ? (page ?? 0) : undefined;
    if (args)
      return this.bus.forChip!({
        ...protocol.framing,
        ...(inHeader !== undefined && { page: inHeader }),
        args,
      }) as FastBus;
    let view = this.views.get(protocol)?.get(inHeader);
    if (view) return view;
    this.check(protocol);
    const framing = inHeader === undefined ? protocol.framing : { ...protocol.framing, page: inHeader };
    view = (this.bus.forChip?.(framing) ?? this.bus) as FastBus;
    this.views.set(protocol, (this.views.get(protocol) ?? new Map<number | undefined, FastBus>()).set(inHeader, view));
    return view;
  }
}
