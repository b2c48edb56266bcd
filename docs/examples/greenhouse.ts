import { GpioPin, I2cBus, supervise, type AnyBus, type Pin, type Reading } from 'chipreg';
import { Bh1750, Bme280, Mcp23017, Pca9685, Scd4x } from 'chipreg/drivers';

async function follow<T>(readings: AsyncIterable<Reading<T>>, use?: (value: T) => unknown) {
  for await (const { value, error } of readings) {
    if (error) console.error(error.message);
    else use?.(value);
  }
}

export function greenhouse(bus: AnyBus, pin: Pin, signal?: AbortSignal) {
  const air = supervise(new Bme280(bus), (chip) => chip.configure({ filter: 4 }));
  const co2 = supervise(new Scd4x(bus), (chip) => chip.start());
  const light = supervise(new Bh1750(bus));
  const fan = supervise(new Pca9685(bus), (chip) => chip.setFrequency(1000));
  const buttons = supervise(new Mcp23017(bus), async (chip) => {
    await chip.init();
    for (const n of [0, 1]) await chip.writeFieldsAsync({ [`pullUp[${n}]`]: true, [`interruptEnabled[${n}]`]: true });
  });

  let climate = { temperature: 0 };
  let lastPressed = 1; // button 0 switches the fan on, and button 1 back to automatic
  const duty = () => (lastPressed === 0 || climate.temperature > 28 ? 0.9 : 0);
  const every = (everyMs: number) => ({ everyMs, signal });
  // prettier-ignore
  return Promise.all([
    follow(air.readings((chip) => chip.measure(), every(5000)), (now) => console.log((climate = now))),
    follow(co2.readings((chip) => chip.measure(), every(5000)), ({ co2 }) => console.log({ co2 })),
    follow(light.readings((chip) => chip.measure(), every(5000)), (lux) => console.log({ lux })),
    follow(fan.readings((chip) => chip.setDutyCycle(0, duty()), every(500))),
    follow(buttons.readings((chip) => chip.readInterrupts(), { pin, signal }), (changes) => {
      lastPressed = changes.find(({ level }) => !level)?.pin ?? lastPressed;
    }),
  ]);
}

if (require.main === module) greenhouse(I2cBus.open(1, { shared: true }), GpioPin.open('GPIO17', { activeLow: true }));
