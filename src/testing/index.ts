export { MockBus, type MockBusOptions } from './mock-bus';
export type { MockChip } from './mock-chip';
export type { FaultOptions } from './mock-faults';
export type { MockFields } from './mock-fields';
export type { MockFifo } from './mock-fifo';
export { MockPin } from './mock-pin';
export type { Recording, ScriptStep } from './recording';
export { RecordingBus } from './recording-bus';
export { ScriptedBus } from './scripted-bus';
