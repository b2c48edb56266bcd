import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace();

test("a chip's type has its own world, and only the members that it has", () => {
  const source = `
    import { Bme280, Lm75, Mpu6050 } from 'chipreg/drivers';
    import { simulate, type Simulated } from 'chipreg/simulate';
    import { MockBus, type MockPin } from 'chipreg/testing';
    class Mine extends Lm75 { extra = 1 }
    const bus = new MockBus();
    const air: Simulated<Bme280> = simulate(bus, Bme280);
    air.world.pressure = 90_000;
    const pin: MockPin = simulate(bus, Mine).pin;
    simulate(bus, Mpu6050).sample(3);
    // @ts-expect-error
    air.world.co2 = 1;
    // @ts-expect-error
    air.world.pressure = 'low';
    // @ts-expect-error
    air.world = { ...air.world };
    // @ts-expect-error
    air.pin;
    // @ts-expect-error
    air.sample(1);`;
  expect(workspace.tsc([workspace.write('types.ts', source)], { noEmit: true })).toBe('');
});
