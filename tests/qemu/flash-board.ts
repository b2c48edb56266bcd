import { overSpi } from 'chipreg';
import { startBoard } from './board';

// The flash controller of an Aspeed AST2500. In its user mode, each access to the window is a byte on the wire.
const [CONFIG, CONTROL, WINDOW] = [0x1e620000, 0x1e620010, 0x20000000];
const WRITABLE = 1 << 16;
const [SELECT, DESELECT] = [`writel ${CONTROL} 3`, `writel ${CONTROL} 7`];

/** The controller is half duplex, so the wire has to know how many bytes of each read go out before the reply. */
const SENT_BY_OPCODE: Record<number, number> = { 0x03: 4, 0x05: 1, 0x35: 1, 0x9f: 1 };

/** A board with one of QEMU's SPI flashes, such as `w25q64`. */
export async function flashBoard(model: string) {
  const board = await startBoard(['-M', `ast2500-evb,fmc-model=${model}`]);
  const [config] = await board.ask(`readl ${CONFIG}`);
  await board.ask(`writel ${CONFIG} ${config! | WRITABLE}`, DESELECT);

  async function exchangeAsync(out: Uint8Array) {
    const sent = SENT_BY_OPCODE[out[0]!] ?? out.length;
    const accesses = Array.from(out, (byte, i) => (i < sent ? `writeb ${WINDOW} ${byte}` : `readb ${WINDOW}`));
    return Uint8Array.from((await board.ask(SELECT, ...accesses, DESELECT)).slice(1, -1));
  }

  /** One selection that goes round the driver. */
  const send = (...bytes: number[]) => exchangeAsync(Uint8Array.from(bytes));

  return { ...board, send, bus: overSpi({ exchangeAsync }) };
}
