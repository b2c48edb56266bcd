import { I2cBus, supervise, type AnyBus } from 'chipreg';
import { Mpu6050 } from 'chipreg/drivers';

/** Writes 1,000 samples a second as lines of CSV, in m/s². An empty line stands for samples that were lost. */
export async function logVibration(bus: AnyBus, write: (text: string) => unknown, signal?: AbortSignal) {
  const imu = supervise(new Mpu6050(bus), async (chip) => {
    await chip.wake({ reset: true });
    await chip.writeFieldsAsync({ accelerometerRange: 8, bandwidth: 184, sampleRateDivider: 0 });
    await chip.startFifo({ sources: 'accelerometer' });
  });

  // The FIFO lasts 170 ms, and at 100 kHz the bus needs two thirds of its time to empty it.
  const batches = imu.readings((chip) => chip.readFifoWithGaps(), { everyMs: 10, signal });
  let isGapDue = false;
  for await (const { value = [], error, restored } of batches) {
    if (error) console.error(error.message);
    // A run that fails drops its samples, and a restore empties the FIFO.
    if (error || restored) isGapDue = true;
    let text = '';
    for (const { acceleration, afterGap } of value) {
      const { x, y, z } = acceleration!;
      text += `${isGapDue || afterGap ? '\n' : ''}${x.toFixed(3)},${y.toFixed(3)},${z.toFixed(3)}\n`;
      isGapDue = false;
    }
    if (text) write(text);
  }
}

if (require.main === module) logVibration(I2cBus.open(1), (text) => process.stdout.write(text));
