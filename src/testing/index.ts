export { MockBus, type FaultOptions } from './mock-bus';
export type { MockChip } from './mock-chip';
export type { MockFields } from './mock-fields';
export type { MockFifo } from './mock-fifo';
export type { Recording, ScriptStep } from './recording';
export { RecordingBus } from './recording-bus';
export { ScriptedBus } from './scripted-bus';
