import { deepStrictEqual as equal, match, ok } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { I2cBus, overBridge } from 'chipreg';
import { Lm75 } from 'chipreg/drivers';
import { hexOf } from '../../support/bytes';
import { failAt, onBus, rawI2c, sh, withoutQuickWrite } from './board';

test('scan reads where the adapter has no Quick write', () =>
  withoutQuickWrite(() => onBus(0, (bus) => equal(bus.scan(), [0x20, 0x76]))));

test('scan goes on after a timeout or a lost arbitration, and warns', () =>
  onBus(1, async (bus) => {
    for (const errno of [110, 11]) {
      const warned = once(process, 'warning');
      failAt(2, errno);
      equal(hexOf(bus.scan(0x1c, 0x40)), '20 33 40');
      match((await warned)[0].message, /0x1e/);
    }
  }));

test("an LM75 behind Linux's hid-mcp2221 reads right, and a scan writes nothing", async () => {
  // Requests time out until the driver has finished binding, and Linux's lm75 would add its search of the bus to them.
  sh('modprobe -r lm75; modprobe -a uhid hid-mcp2221');
  const standIn = spawn('./mcp2221', { stdio: ['ignore', 'pipe', 'inherit'] });
  let writes = '';
  standIn.stdout.on('data', (text) => (writes += text));
  try {
    for (let i = 0; i < 600 && !existsSync('/dev/i2c-2'); i++) await sleep(100);
    sh('for try in 1 2 3 4 5 6 7 8; do i2cget -y 2 0x48 0 && break; done 2>&1');
    match(readFileSync('/sys/bus/i2c/devices/i2c-2/name', 'utf8'), /^MCP2221/);
    using bus = I2cBus.open(2);
    const raw = await rawI2c().openPromisified(2);
    const sensor = new Lm75(bus);
    equal([sensor.temperature, sensor.temperature], [25.5, 25.5]);
    for (const via of [bus, overBridge(raw)]) {
      equal(await new Lm75(via).readFieldsAsync('temperature'), { temperature: 25.5 });
      equal(hexOf(await via.readAsync(0x48, 2, 4)), '4b 00 4b 00');
    }
    equal(bus.scan(0x46, 0x4a), [0x48]);

    // The driver's own faults, which are why those calls are avoided.
    await raw.writeQuick(0x48, 0);
    const block = await raw.readI2cBlock(0x48, 0, 2, Buffer.alloc(2)).catch(() => undefined);
    ok(block?.buffer.toString('hex') !== '1980');
    await raw.close();
  } finally {
    standIn.kill();
    await once(standIn, 'close');
  }
  equal(writes, '1 bytes to 48\n');
});
