import './i2c';
import './faults';
import './spi';
import './protocols';
import './adapters';
import './bridge';
import './linux-drivers';
import './cli';
