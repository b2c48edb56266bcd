// The source of the bytes in tests/bus/gpio.test.ts. For each of arm-linux-gnueabihf, aarch64-linux-gnu and x86_64-linux-gnu:
//   $T-gcc -c -fdata-sections gpio-layout.c && $T-objdump -s gpio-layout.o
#include <linux/gpio.h>

__u32 numbers[] = {
	GPIO_GET_CHIPINFO_IOCTL, GPIO_V2_GET_LINEINFO_IOCTL, GPIO_V2_GET_LINE_IOCTL, GPIO_V2_LINE_GET_VALUES_IOCTL,
	sizeof(struct gpio_v2_line_event), GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN, GPIO_V2_LINE_FLAG_BIAS_DISABLED,
};
struct gpiochip_info chip = { .name = "n", .label = "rp1", .lines = 54 };
struct gpio_v2_line_info line = { .name = "SDA", .consumer = "i2c", .offset = 17, .flags = GPIO_V2_LINE_FLAG_USED };
struct gpio_v2_line_values values = { .bits = 1, .mask = 1 };
struct gpio_v2_line_request request = {
	.offsets = { 17 }, .consumer = "me", .num_lines = 1, .fd = 42,
	.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_ACTIVE_LOW |
			GPIO_V2_LINE_FLAG_BIAS_PULL_UP,
	.config.num_attrs = 1,
	.config.attrs = { { .attr = { .id = GPIO_V2_LINE_ATTR_ID_DEBOUNCE, .debounce_period_us = 2500 }, .mask = 1 } },
};
