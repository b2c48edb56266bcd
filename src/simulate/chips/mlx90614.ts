import { Mlx90614 } from '../../drivers';
import { behaviour, nearest, wordOf, words } from '../behaviour';

const [AMBIENT, OBJECT, GRADIENT, UNLOCK, LOCK] = [0x06, 0x07, 0x2f, 0x60, 0x61];
const EEPROM = Array.from({ length: 32 }, (_, i) => 0x20 + i);
/** The limits of the output, PWM control, emissivity, configuration and the bus address. The rest is the factory's. */
const CUSTOMER_WORDS = [0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x2e];

/** MLX90614. The object always has the emissivity that is stored, so that word changes no reading. */
export const mlx90614 = behaviour(Mlx90614, (chip) => {
  const world = chip.createWorld({
    /** In °C. */
    objectTemperature: 30,
    /** In °C. */
    ambientTemperature: 22.5,
  });
  let eeprom: Uint8Array[] = [];
  let isUnlocked: boolean;

  const setWord = (at: number, word: number): void => chip.set(at, words(word).reverse());
  const fiftiethsOfKelvin = (celsius: number): number => (celsius + 273.15) * 50;

  setWord(GRADIENT, 0x099a);
  chip.onPowerDown(() => (eeprom = EEPROM.map((at) => chip.get(at, 2))));
  chip.onPowerUp(() => {
    eeprom.forEach((bytes, i) => chip.set(EEPROM[i]!, bytes));
    isUnlocked = false;
  });
  chip.onTransfer(({ op, register, data }) => {
    if (register === UNLOCK || register === LOCK) isUnlocked = register === UNLOCK;
    if (op === 'read' || !EEPROM.includes(register)) return;
    const isWritable = CUSTOMER_WORDS.includes(register) || (register === GRADIENT && isUnlocked);
    // A word takes a new value only after a write of 0 has erased it.
    if (!isWritable || (wordOf(data) !== 0 && wordOf(chip.get(register, 2)) !== 0)) return [];
  });
  chip.onChange(() => {
    setWord(AMBIENT, nearest(fiftiethsOfKelvin(world.ambientTemperature), 0x2de4, 0x4dc4));
    setWord(OBJECT, nearest(fiftiethsOfKelvin(world.objectTemperature), 0x27ad, 0x7fff));
  });
  return { world };
});
