// Measures with a LIDAR-Lite v3, and shows the traffic. It simulates the chip unless it is given --bus.
import { parseArgs } from 'node:util';
import { I2cBus, withTrace, type Transaction } from 'chipreg';
import { LidarLiteV3 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';

/** A target that comes 12 cm closer with each measurement. */
function simulatedBus(): MockBus {
  const bus = new MockBus();
  const chip = simulate(bus, LidarLiteV3);
  chip.world.distance = 324;
  chip.onWrite('command', () => (chip.world.distance -= 12));
  return bus;
}

function show({ op, register, data, fault }: Transaction): void {
  const hex = (byte: number) => byte.toString(16).padStart(2, '0');
  console.log(`  ${op.padEnd(5)} 0x${hex(register)}: ${fault ?? Array.from(data, hex).join(' ')}`);
}

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { bus: { type: 'string' } } });
  using hardware = values.bus === undefined ? undefined : I2cBus.open(Number(values.bus));
  console.log(`LIDAR-Lite v3 on ${hardware ? `/dev/i2c-${values.bus}` : 'a simulated bus'}`);
  const lidar = new LidarLiteV3(withTrace(hardware ?? simulatedBus(), show));
  for (let i = 0; i < 3; i++) console.log(`distance ${await lidar.measure()} cm, change ${lidar.velocity} cm`);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
