export { Ads1115, type Ads1115Channel } from './ads1115';
export { Bme280, type Bme280Measurement, type Bme280Settings } from './bme280';
export { Ds3231 } from './ds3231';
export { Ina219, type Ina219Measurement } from './ina219';
export { LidarLiteV3 } from './lidar-lite-v3';
export { Lm75 } from './lm75';
export { Mpu6050, type Mpu6050Sample, type Vector3 } from './mpu6050';
export { Pcf8523 } from './pcf8523';
export { Tca9548a } from './tca9548a';
