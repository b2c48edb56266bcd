import { Tmp117 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour, nearest, wordOf, words } from '../behaviour';

const [RESULT, CONFIG, HIGH_LIMIT, LOW_LIMIT, OFFSET] = [0x00, 0x01, 0x02, 0x03, 0x07];
/** Bits of the configuration. */
const [SOFT_RESET, PIN_IS_DATA_READY, SETTINGS] = [0x0002, 0x0004, 0x0ffc];

/** TMP117, with its EEPROM. The limits work as in alert mode, since the driver has no therm mode. */
export const tmp117 = behaviour(Tmp117, (chip) => {
  const { fields } = chip;
  const world = chip.createWorld({ /** In °C. */ temperature: 22.5 });
  const pin = new MockPin();
  const eeprom = new Map<number, number>();
  const load = (): void => eeprom.forEach((word, register) => chip.set(register, words(word)));

  chip.onPowerUp(load);
  chip.afterTransfer(({ op, register, data }) => {
    if (op === 'read' && register === RESULT) fields.dataReady = false;
    if (op === 'read' || data.length < 2) return;
    if (register === CONFIG && wordOf(data) & SOFT_RESET) load();
    else if (fields.eepromUnlocked && [CONFIG, HIGH_LIMIT, LOW_LIMIT, OFFSET].includes(register)) {
      eeprom.set(register, wordOf(data) & (register === CONFIG ? SETTINGS : 0xffff));
    }
  });
  chip.onChange(() => {
    if (fields.mode !== 'shutdown') {
      chip.set(RESULT, words(nearest((world.temperature + fields.offset) * 128, -0x8000, 0x7fff)));
      fields.dataReady = true;
      fields.highAlert ||= fields.temperature > fields.highLimit;
      fields.lowAlert ||= fields.temperature < fields.lowLimit;
      if (fields.mode === 'oneShot') fields.mode = 'shutdown';
    }
    pin.active = wordOf(chip.get(CONFIG)) & PIN_IS_DATA_READY ? fields.dataReady : fields.highAlert || fields.lowAlert;
  });
  return { world, /** The ALERT output, whatever its polarity. */ pin };
});
