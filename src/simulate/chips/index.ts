// The registry: every export is the behaviour of one shipped driver's chip.
export { adxl345 } from './adxl345';
export { aht20 } from './aht20';
export { bh1750 } from './bh1750';
export { bme280 } from './bme280';
export { ina226 } from './ina226';
export { lidarLiteV3 } from './lidar-lite-v3';
export { lm75 } from './lm75';
export { mcp23017 } from './mcp23017';
export { mlx90614 } from './mlx90614';
export { mpu6050 } from './mpu6050';
export { pcf8574 } from './pcf8574';
export { scd4x } from './scd4x';
export { sht3x } from './sht3x';
export { sht4x } from './sht4x';
export { tmp117 } from './tmp117';
