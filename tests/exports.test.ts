// A released export is a promise. Add to these lists with care, and never take from them.
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './support/workspace';

const EXPORTS = {
  index: {
    values: `AccessError Bit Bits Block BusError ChecksumError Chip ChipError ClearOnRead Command DefinitionError
      Device FieldArray Fifo FrozenBy GpioPin I2cBus Memory NotKept Overlay ReadHasEffect ReadOnly Repeat ResetsChip SelfClearing
      SettingsLostError SpiBus Split TimeoutError ValidWhen ValueError WritableWhen WriteOneToClear WriteOnly WriteZeroToClear
      bcd bcdAlarm bcdDateTime counted crc crc8 describeDevice dumpDevice evenParity overBridge overI2c overSpi overUart
      pause recall register signMagnitude smbusPec struct supervise switchedBus withRetry withTrace wrapBus`,
    types: `Alarm AlarmOptions AnyBus AsyncBus BitOptions BitsOptions BlockCodec BridgeHandle BridgeReply Bus
      BusErrorKind BusRequest ByteBehaviour ByteOrder Checksum ChipOptions Codec CommandInfo CommandOptions
      Crc8Options CrcOptions DateTimeOptions DeviceClass ErrorContext FieldDecorator FieldDump FieldInfo
      FieldName FieldOptions FieldPart FieldValue FieldValues FifoPort Framing GpioOptions I2cHandle I2cOptions I2cWire
      Interceptor ModifierDecorator RecordPort RegisterDump RegisterHandle RegisterInfo RegisterMap
      RegisterOptions RegisterRef RepeatDecorator RetryOptions SizedCodec SpiOptions SpiWire StructType
      StructValue Transaction UartOptions UartPort WaitOptions Wrapped MemoryInfo MemoryOptions MemoryPort Packet PacketAccess
      Pin Reading ReadingsOptions Supervisor`,
  },
  'testing/index': {
    values: 'MockBus MockPin RecordingBus ScriptedBus',
    types: `FaultOptions MockBusOptions MockChip MockFields MockFifo MockMemory Recording ScriptStep`,
  },
  'simulate/index': { values: 'simulate', types: 'Simulated' },
  'jest/index': { values: 'matchers', types: 'ChipMatchers' },
  'drivers/index': {
    values: `Ads1115 Adxl345 Aht20 Bh1750 Bme280 Ds3231 Eeprom24c02 Eeprom24c16 Eeprom24c256 Eeprom24c32 Ina219 Ina226
      LidarLiteV3 Lm75 Mcp23017 Mcp3008 Mlx90614 Mpu6050 Pca9685 Pcf8523 Pcf8574 Scd4x Sht3x Sht4x SpiFlash Tca9548a
      Tmp117`,
    types: `Ads1115Channel Adxl345FifoSample Adxl345Sample Bme280Measurement Bme280Settings Climate
      Ina219Measurement Ina226Measurement Ina226Settings Mlx90614Measurement Mpu6050FifoSample Mpu6050Sample
      Pca9685Channel Pcf8574Settings Scd4xMeasurement Tmp117Settings Vector3`,
  },
};

const pathOf = (entry: string) => join(ROOT, 'src', `${entry}.ts`);
const program = ts.createProgram(Object.keys(EXPORTS).map(pathOf), {
  module: ts.ModuleKind.Node16,
  noLib: true,
  types: [],
});

test.each(Object.entries(EXPORTS))('%s exports what it has promised', (entry, { values, types }) => {
  const checker = program.getTypeChecker();
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry))!)!);
  expect(declared.map(({ name }) => name).sort()).toEqual(`${values} ${types}`.split(/\s+/).sort());
  expect(Object.keys(jest.requireActual<object>(pathOf(entry))).sort()).toEqual(values.split(/\s+/));
});

test('Device has no other members, since a new one could take the name of a field', () => {
  const { Device } = jest.requireActual('chipreg');
  expect(Object.getOwnPropertyNames(Device.prototype).sort().join(' ')).toBe(
    'constructor exclusive invalidateCache readFields readFieldsAsync readRegister readRegisterAsync waitFor ' +
      'writeFields writeFieldsAsync writeRegister writeRegisterAsync',
  );
});
