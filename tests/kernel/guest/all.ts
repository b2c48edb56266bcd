import './i2c';
import './faults';
import './spi';
import './linux-drivers';
import './cli';
