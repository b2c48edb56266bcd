// A random board: modelled chips on a modelled bus, and the library's objects that drive them.
import { withRetry } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { BusModel, type Socket, type SwitchModel } from './bus-model';
import { ChipModel } from './chip-model';
import { declareDriver, declareSubclass } from './declare';
import { pick, randomMap, type ChipMap, type Feature, type Random } from './random-map';

/** A driver object, with what the manual says that it remembers. */
export interface Instance {
  name: string;
  device: any;
  chip: ChipModel;
  /** An instance of the switch before it. */
  mux?: Tca9548a;
  /** What it sends for each write-only bit; `undefined` where a failure leaves that open. */
  shadow: (number | undefined)[];
  /** The clear-on-read flags that it has taken from the chip and not yet reported. */
  owed: Set<number>;
}

export interface Board {
  map: ChipMap;
  bus: BusModel;
  instances: Instance[];
  muxes: { mux: Tca9548a; gate: SwitchModel }[];
}

/** The channels that have a chip. All those chips have one address. */
export const CHANNELS = [2, 5];

export function randomBoard(random: Random, timing: Random, has: (feature: Feature) => boolean): Board {
  const map = randomMap(random, has);
  const bus = new BusModel(timing);
  const board: Board = { map, bus, instances: [], muxes: [] };
  const base = declareDriver(map);
  const drivers = has('inheritance') ? [base, declareSubclass(map, base, random)] : [base];
  const perhapsRetried = (inner: any): any => (has('retry') && random(2) ? withRetry(inner) : inner);
  const copies = has('instances') ? 2 : 1;

  function plug(address: number, behind?: Socket['behind']): void {
    const chip = new ChipModel(map, random);
    bus.sockets.push({ chip, address, behind });
    const muxes = board.muxes.filter(({ gate }) => gate === behind?.gate);
    for (let copy = 0; copy < copies; copy++) {
      const mux = behind && pick(random, muxes).mux;
      const device = new (pick(random, drivers))(perhapsRetried(mux ? mux.channel(behind.channel) : bus), address);
      const name = `chip${bus.sockets.length}${'ab'[copy]}`;
      board.instances.push({ name, device, chip, mux, shadow: [...chip.defaults], owed: new Set() });
    }
  }

  for (const address of has('switch') ? (has('secondSwitch') ? [0x70, 0x71] : [0x70]) : []) {
    const gate = { address, channels: 0, isLost: false };
    bus.switches.push(gate);
    for (let copy = 0; copy < copies; copy++)
      board.muxes.push({ gate, mux: new Tca9548a(perhapsRetried(bus), address) });
    for (const channel of CHANNELS) plug(0x40, { gate, channel });
  }
  if (!has('switch') || random(3) === 0) plug(0x41);
  return board;
}
