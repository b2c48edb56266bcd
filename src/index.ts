export { overBridge, type BridgeHandle, type BridgeReply } from './bus/bridge';
export type { AnyBus, AsyncBus, Bus, Framing, Transaction } from './bus/bus';
export { GpioPin, type GpioOptions } from './bus/linux/gpio/gpio-pin';
export { I2cBus, type I2cHandle, type I2cOptions } from './bus/linux/i2c/i2c-bus';
export type { Pin } from './bus/pin';
export { crc8, evenParity, smbusPec, type Checksum, type Crc8Options } from './bus/protocol/checksums';
export { crc, type CrcOptions } from './bus/protocol/crc';
export type { Packet, PacketAccess } from './bus/protocol/packets';
export { SpiBus, type SpiOptions } from './bus/linux/spi-bus';
export { overUart, type UartOptions } from './bus/uart/over-uart';
export type { UartPort } from './bus/uart/ports';
export { overI2c, overSpi, type I2cWire, type SpiWire } from './bus/wires';
export { withRetry, type RetryOptions } from './bus/with-retry';
export { withTrace } from './bus/with-trace';
export { wrapBus, type BusRequest, type Interceptor, type Wrapped } from './bus/wrap-bus';
export { bcdAlarm, type Alarm, type AlarmOptions } from './codecs/alarm';
export { bcd } from './codecs/bcd';
export type { BlockCodec, ByteOrder, Codec, SizedCodec } from './codecs/codec';
export { counted } from './codecs/counted';
export { bcdDateTime, type DateTimeOptions } from './codecs/date-time';
export { signMagnitude } from './codecs/sign-magnitude';
export { struct, type StructType, type StructValue } from './codecs/struct';
export { Bit, type BitOptions } from './decorators/bit';
export { Bits, type BitsOptions } from './decorators/bits';
export { Block } from './decorators/block';
export { Chip } from './decorators/chip';
export { Command, type CommandOptions } from './decorators/command';
export { Fifo } from './decorators/fifo';
export { FrozenBy, ValidWhen, WritableWhen } from './decorators/guards';
export {
  ClearOnRead,
  NotKept,
  Overlay,
  ReadHasEffect,
  ReadOnly,
  ResetsChip,
  SelfClearing,
  WriteOneToClear,
  WriteOnly,
  WriteZeroToClear,
} from './decorators/modifiers';
export { Memory } from './decorators/memory';
export { Repeat } from './decorators/repeat';
export { Split } from './decorators/split';
export type { FieldDecorator, FieldOptions, ModifierDecorator, RepeatDecorator } from './decorators/types';
export { describeDevice } from './device/describe-device';
export { Device, type DeviceClass, type FieldName, type FieldValue, type FieldValues } from './device/device';
export { dumpDevice, type FieldDump, type RegisterDump } from './device/dump-device';
export { FieldArray } from './device/field-array';
export type { FifoPort, RecordPort } from './device/fifo-port';
export type { MemoryPort } from './device/memory-port';
export { pause } from './device/pause';
export { recall } from './device/recall';
export type { Reading, ReadingsOptions } from './device/supervise/readings';
export { supervise, type Supervisor } from './device/supervise/supervise';
export { switchedBus } from './device/switched-bus';
export type { WaitOptions } from './device/wait-for';
export {
  AccessError,
  BusError,
  ChecksumError,
  ChipError,
  DefinitionError,
  SettingsLostError,
  TimeoutError,
  ValueError,
  type BusErrorKind,
  type ErrorContext,
} from './errors';
export type { ChipOptions } from './map/chip-options';
export type { ByteBehaviour } from './map/layout';
export type { MemoryOptions } from './map/memories';
export { register, type RegisterHandle, type RegisterOptions, type RegisterRef } from './map/register-handle';
export type { CommandInfo, FieldInfo, FieldPart, MemoryInfo, RegisterInfo, RegisterMap } from './map/describe-layout';
