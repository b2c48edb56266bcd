// SPDX-License-Identifier: MIT OR GPL-2.0
// Two GPIO chips of inputs. "bench-header" has edge interrupts and pulls, and a test drives its lines;
// "bench-plain" has neither. docs/verification.md lists the lines.
#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/platform_device.h>

static const char *const header_names[] = {
	"GPIO10", "GPIO11", "GPIO12", "GPIO13", "GPIO14", "GPIO15", "GPIO16", "GPIO17", "TWIN",
};
static const char *const plain_names[] = { "NO_IRQ", "TWIN" };

static struct line {
	bool is_driven, driven_high, pulled_up, is_unmasked;
	unsigned int edges;
} lines[ARRAY_SIZE(header_names)];

// A line that nothing drives or pulls up is low.
static int header_get(struct gpio_chip *chip, unsigned int offset)
{
	return lines[offset].is_driven ? lines[offset].driven_high : lines[offset].pulled_up;
}

static int plain_get(struct gpio_chip *chip, unsigned int offset)
{
	return 0;
}

// Debouncing is left to the kernel, as on a Raspberry Pi.
static int set_config(struct gpio_chip *chip, unsigned int offset, unsigned long config)
{
	enum pin_config_param param = pinconf_to_config_param(config);

	if (param != PIN_CONFIG_BIAS_PULL_UP && param != PIN_CONFIG_BIAS_PULL_DOWN && param != PIN_CONFIG_BIAS_DISABLE)
		return -ENOTSUPP;
	lines[offset].pulled_up = param == PIN_CONFIG_BIAS_PULL_UP;
	return 0;
}

static void mask(struct irq_data *data)
{
	lines[irqd_to_hwirq(data)].is_unmasked = false;
}

static void unmask(struct irq_data *data)
{
	lines[irqd_to_hwirq(data)].is_unmasked = true;
}

static int set_type(struct irq_data *data, unsigned int type)
{
	lines[irqd_to_hwirq(data)].edges = type;
	return 0;
}

static const struct irq_chip interrupts = {
	.name = "benchpins", .irq_mask = mask, .irq_unmask = unmask, .irq_set_type = set_type, .flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static struct gpio_chip header = {
	.label = "bench-header", .base = -1, .ngpio = ARRAY_SIZE(header_names), .names = header_names,
	.get = header_get, .set_config = set_config,
};
static struct gpio_chip plain = {
	.label = "bench-plain", .base = -1, .ngpio = ARRAY_SIZE(plain_names), .names = plain_names, .get = plain_get,
};

// "7 010z" takes the header's line 7 low, high and low, and then lets it float.
static int drive(const char *text, const struct kernel_param *unused)
{
	unsigned int offset;
	int at;

	if (sscanf(text, "%u %n", &offset, &at) != 1 || offset >= ARRAY_SIZE(lines))
		return -EINVAL;
	for (struct line *line = &lines[offset]; text[at] && strchr("01z", text[at]); at++) {
		int before = header_get(&header, offset);

		line->driven_high = text[at] == '1';
		line->is_driven = text[at] != 'z';
		if (header_get(&header, offset) != before && line->is_unmasked &&
		    line->edges & (before ? IRQ_TYPE_EDGE_FALLING : IRQ_TYPE_EDGE_RISING))
			generic_handle_irq_safe(irq_find_mapping(header.irq.domain, offset));
	}
	return 0;
}
module_param_call(drive, drive, NULL, NULL, 0200);

static int __init benchpins_init(void)
{
	struct platform_device *parent = platform_device_register_simple("benchpins", -1, NULL, 0);

	if (IS_ERR(parent))
		return PTR_ERR(parent);
	header.parent = plain.parent = &parent->dev;
	gpio_irq_chip_set_chip(&header.irq, &interrupts);
	header.irq.handler = handle_simple_irq;
	// The header comes second, so that a search which stops at gpiochip0 fails.
	return gpiochip_add_data(&plain, NULL) ?: gpiochip_add_data(&header, NULL);
}

module_init(benchpins_init);
MODULE_LICENSE("Dual MIT/GPL");
