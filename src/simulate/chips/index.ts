// The registry: every export is the behaviour of one shipped driver's chip.
export { lm75 } from './lm75';
export { bh1750 } from './bh1750';
export { bme280 } from './bme280';
export { lidarLiteV3 } from './lidar-lite-v3';
export { mlx90614 } from './mlx90614';
export { scd4x } from './scd4x';
export { sht3x } from './sht3x';
export { sht4x } from './sht4x';
