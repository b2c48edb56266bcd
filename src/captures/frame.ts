/** Traffic as a wire carries it: the one model behind wire text. */

/** A byte, or `null` for any byte, which wire text writes as `xx`. */
export type WireByte = number | null;

/** What follows one start or repeated start. */
export interface I2cMessage {
  /** The chip's 7-bit address. */
  readonly address: number;
  readonly op: 'read' | 'write';
  readonly bytes: readonly WireByte[];
  /** The chip did not acknowledge the last of `bytes`, or its address if there are none. */
  readonly isRefused: boolean;
}

/** One I2C transaction, from start to stop. */
export interface I2cFrame {
  readonly wire: 'i2c';
  readonly messages: readonly I2cMessage[];
}

/** One selection of an SPI chip. */
export interface SpiFrame {
  readonly wire: 'spi';
  readonly sent: readonly WireByte[];
  /** What came back, if that is known: as many bytes as were sent. */
  readonly received?: readonly WireByte[];
}

/** What a capture holds, and `decode` follows. */
export type Frame = I2cFrame | SpiFrame;

/** One request on a UART, and its reply if it has one. An echo is left out. */
export interface UartFrame {
  readonly wire: 'uart';
  readonly sent: readonly WireByte[];
  readonly received?: readonly WireByte[];
}

/** One line of wire text. */
export type AnyFrame = Frame | UartFrame;

/** The frame of one call of a wire. Without `received`, the reply is left open. */
export function frameOf(
  wire: AnyFrame['wire'],
  address: number,
  { out, inLength }: { readonly out: Uint8Array; readonly inLength: number },
  received?: Iterable<WireByte>,
): AnyFrame {
  const reply = (): WireByte[] => (received ? [...received] : new Array<WireByte>(inLength).fill(null));
  if (wire === 'uart') return { wire, sent: [...out], ...(inLength > 0 && { received: reply() }) };
  if (wire === 'spi') return { wire, sent: [...out], ...(received && { received: [...received] }) };
  const messages: I2cMessage[] = [];
  if (out.length > 0 || inLength === 0) messages.push({ address, op: 'write', bytes: [...out], isRefused: false });
  if (inLength > 0) messages.push({ address, op: 'read', bytes: reply(), isRefused: false });
  return { wire, messages };
}

/** How many bytes a frame has, with its I2C addresses. */
export const byteCountOf = (frame: Frame): number =>
  frame.wire === 'spi' ? frame.sent.length : frame.messages.reduce((sum, { bytes }) => sum + 1 + bytes.length, 0);

/** A frame as it ends if the chip refuses message number `at`, from 0, after `length` of its bytes. */
export function refusedAt({ messages }: I2cFrame, at: number, length: number): I2cFrame {
  const cut = (message: I2cMessage, i: number): I2cMessage =>
    i === at ? { ...message, bytes: message.bytes.slice(0, length), isRefused: true } : message;
  return { wire: 'i2c', messages: messages.slice(0, at + 1).map(cut) };
}

function bytesAgree(a: readonly WireByte[], b: readonly WireByte[]): boolean {
  return a.length === b.length && a.every((byte, i) => byte === null || b[i] === null || byte === b[i]);
}

/**
 * Whether two frames are the same, apart from the bytes that either leaves open. Only `a`, the expected frame, may
 * leave a UART's reply out.
 */
export function framesAgree(a: AnyFrame, b: AnyFrame): boolean {
  if (a.wire === 'uart' && b.wire === 'uart')
    return bytesAgree(a.sent, b.sent) && (!a.received || bytesAgree(a.received, b.received ?? []));
  if (a.wire === 'spi' && b.wire === 'spi') {
    return bytesAgree(a.sent, b.sent) && (!a.received || !b.received || bytesAgree(a.received, b.received));
  }
  if (a.wire !== 'i2c' || b.wire !== 'i2c' || a.messages.length !== b.messages.length) return false;
  return a.messages.every(({ address, op, bytes, isRefused }, i) => {
    const other = b.messages[i]!;
    return (
      address === other.address && op === other.op && isRefused === other.isRefused && bytesAgree(bytes, other.bytes)
    );
  });
}
