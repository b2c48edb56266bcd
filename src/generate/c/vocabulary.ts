/** What the words of a C name say of it. Names here are in capitals, without their chip's prefix. */

const LEADING_MARK = /^(REG(ISTER)?(_ADDR)?|REGADDR|RA)_/;
const TRAILING_MARK = /_(REG(ISTER)?(_ADDR)?|ADDR)$/;

/** Ends the name of a mask. */
export const MASK = /(^|_)(MASK|MSK)$/;
/** Ends the name of a shift. */
export const SHIFT = /_(POS|SHIFT|SHFT|SFT)$/;

/** A name without the word that marks it as a register's. */
export const coreOf = (name: string): string =>
  name.replace(LEADING_MARK.test(name) ? LEADING_MARK : TRAILING_MARK, '');

/** Whether a name says that it is a register's. */
export const isMarked = (name: string): boolean => coreOf(name) !== name || /(^|_)REG\d+$/.test(name);

/** Whether a name's only mark is `_ADDR`, which may as well end a bus address. */
export const isMarkedAsAddress = (name: string): boolean => /_ADDR$/.test(name) && !/(^|_)(REG|RA_)/.test(name);

/** Whether an enum's name says that it lists registers. */
export const listsRegisters = (name: string): boolean =>
  /(^|_)reg(ister)?s?(_?(addr(ess)?(es)?|map))?(_[te])?$/i.test(name) || /[a-z\d]Reg(ister)?s?$/.test(name);

/** Whether a name is that of a bus address, a limit of the map, or a flag in an address. */
export function isNoRegister(name: string): boolean {
  const core = coreOf(name);
  const isAddress =
    !/(^|_)REG(ISTER)?(_|$)/.test(name) &&
    /(^|_)(I2C)?ADD?R?(ESS)?\d?(_|$)/.test(name.replace(/(^|_)AD\d?(?=_|$)/, ''));
  const isBus =
    /(^|_)(I2C|IIC|I3C|SMBUS|BUS|SLAVE|SPI)|^(ADD|(DEV|DEVICE|CHIP|DEFAULT|BASE|ALT|PRIMARY|SECONDARY)_ADD)/;
  return (
    (isAddress && isBus.test(name)) ||
    /^(MAX|MIN|NUM|NR|N|LAST|FIRST|START|END|COUNT|CNT|TOTAL|SIZE|LEN|BASE|INVALID|NONE|BITS|WIDTH|MASK|ADDR_MASK|READ|WRITE|RD|WR|AUTO_?INC\w*)$/.test(
      core,
    ) ||
    /^(NUM|NUMBER|NR)_|^MAX_REG|(^|_)REG(ISTER)?S(_|$)|_(MAX|LAST|END)_ADDR$|^(SPI_(READ|WRITE)|(READ|WRITE)_FLAG)$/.test(
      core,
    )
  );
}

/** Whether a name may be that of an id, where no word marks it as a register's. */
export const mayBeId = (name: string): boolean => /ID\d?(_|$)|WHO_?AM_?I|(^|_)(WAI|REV|VERSION)(_|$)/.test(name);

/** Whether a name ends like that of a limit, a value or a bit, as some registers' names do too. */
export const mayBeValue = (name: string): boolean =>
  /(^|_)(MAX|MIN|NUM|COUNT|LEN|LENGTH|SIZE|LAST|END|VAL|VALUE|DEFAULT|DEF|CODE|KEY|MAGIC|CMD|COMMAND|DELAY|TIMEOUT|MS|US|HZ|BITS?|MASK|MSK|POS|SHIFT|SHFT|SFT)$|^(MAX|MIN|CMD|DEFAULT|REG_(BIT|VAL))_/.test(
    name,
  );

/** Whether a register's name is also a usual first word for the fields of others, as in `DATA_READY` and `TEMP_EN`. */
export const isTopic = (core: string): boolean =>
  /^(DATA|TEMP|TEMPERATURE|PRESS|PRESSURE|HUM|FIFO|INT|IRQ|RESET|ALARM|ALERT|ACC|ACCEL|GYRO?|MAG|ALS|PS|PROX|ADC|DAC|GPIO|TIMER|SELF_TEST|CMD)$/.test(
    core,
  );

/** The starts of a name that end before an underscore, longest first. */
export const stemsOf = (name: string): string[] =>
  [...name.matchAll(/_/g)].map(({ index }) => name.slice(0, index)).reverse();

/** The start of a full name, up to a word like a part number: `ST_LIS3DH_` of `ST_LIS3DH_CTRL1`. */
export const partPrefixOf = (name: string): string | undefined =>
  /^(?:(?!REG_)[A-Z]{1,8}_)?(?!REG\d|CTRL|CONF|DATA|INT\d|OUT|GPIO)(?=[A-Z\d]{4})[A-Z]+\d[A-Z\d]*_/.exec(name)?.[0];
