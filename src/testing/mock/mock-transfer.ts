import { DEFAULT_FRAMING } from '../../bus/bus';
import { lengthWithChecksums } from '../../bus/protocol/checksums';
import {
  dataOfReply,
  decodeWrite,
  encodeReply,
  operationsOf,
  replyStartOf,
  type TransferRequest,
  type Operation,
  type WireKind,
} from '../../bus/protocol/frames';
import { exchangeOf } from '../../bus/protocol/uart';
import { formatAccess } from '../../captures/wire-text';
import { ChecksumError, type BusErrorKind, type Framing } from '../../index';

const WIDE_POINTER: Framing = { ...DEFAULT_FRAMING, addressWidth: 2 };

/** One transfer to a mock chip, as the protocol layer puts it on a wire. Making one refuses what that layer refuses. */
export class MockTransfer {
  private readonly framing: Framing;
  private readonly operations: readonly Operation[];
  private received: Uint8Array | undefined;

  /** Without a framing, as in a test's own `bus.read`, the pointer is as wide as the register needs. */
  constructor(
    private readonly wire: WireKind,
    private readonly request: TransferRequest,
    framing: Framing | undefined,
    private readonly isUart: boolean,
  ) {
    this.framing = framing ?? (request.register > 0xff ? WIDE_POINTER : DEFAULT_FRAMING);
    this.operations = isUart ? [exchangeOf(this.framing, request)] : operationsOf(wire, this.framing, request);
  }

  /** The data of a write as the chip gets it: without the bits that a header or a parity bit replaced. */
  get written(): Uint8Array {
    const { wire, framing, request, operations } = this;
    if (request.data.length === 0 || framing.packet || (!framing.checksum && framing[wire].header === undefined))
      return request.data;
    return decodeWrite(wire, framing, request.address, Uint8Array.from(operations.flatMap(({ out }) => [...out]))).data;
  }

  /** Carries a chip's answer back, and returns what the driver gets. A spoilt one is a `ChecksumError`. */
  reply(data: Uint8Array, isSpoilt: boolean): Uint8Array {
    const { wire, framing, request } = this;
    if (framing.packet) {
      // A packet has no inverse, so the bytes of its reply stay unknown.
      this.received = new Uint8Array();
      if (isSpoilt) throw new ChecksumError('The test spoilt the reply.');
      return data;
    }
    const last = this.operations.at(-1)!;
    this.received = encodeReply(wire, framing, { ...request, data }, last);
    if (isSpoilt)
      this.received[replyStartOf(wire, framing) + lengthWithChecksums(framing.checksum, data.length) - 1]! ^= 1;
    return dataOfReply(wire, framing, request, last, this.received);
  }

  /** Its wire text. */
  lines(fault: BusErrorKind | undefined): string[] {
    return formatAccess(
      this.isUart ? 'uart' : this.wire,
      this.request.address,
      this.operations,
      this.received ?? fault,
    );
  }
}
