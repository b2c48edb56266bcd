// The registry: every export is the behaviour of one shipped driver's chip.
export { lm75 } from './lm75';
