import type * as Fs from 'node:fs';
import { BusError } from '../errors';
import { builtin } from './host';

/** Node's file system, or an error that says what needs it. `purpose` starts the message, and `instead` ends it. */
export function needFiles(purpose: string, instead: string): typeof Fs {
  const fs = builtin('fs');
  if (fs) return fs;
  throw new BusError('unsupported', `${purpose} needs Node (in an ES module bundle, 20.16 or later). ${instead}`);
}
