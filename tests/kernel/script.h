// SPDX-License-Identifier: MIT OR GPL-2.0
// The scripted chip of benchchips.c. /proc/script takes wire text, one transaction a line, and reads back what is left.
// Lines are played once, in order. A line that starts with `*` answers whenever the next one in order does not match.
#include <linux/i2c.h>
#include <linux/mutex.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>

static char script[1 << 17];
static const char *next_line = script;
static DEFINE_MUTEX(script_lock);

// What a line makes of a transaction: 0 or an errno if it matches, or else MISMATCH.
enum { MISMATCH = 1 };
typedef int (*line_player)(const char *at, void *request);

// Steps over a word, if it is next.
static bool take(const char **at, const char *word)
{
	const char *start = *at + strspn(*at, " "), *end = start + strcspn(start, " \n");

	if (end - start != strlen(word) || strncmp(start, word, end - start))
		return false;
	*at = end;
	return true;
}

static bool take_byte(const char **at, u8 *byte)
{
	const char *start = *at + strspn(*at, " ");

	if (strcspn(start, " \n") != 2 || hex2bin(byte, start, 1))
		return false;
	*at = start + 2;
	return true;
}

static bool take_sent(const char **at, const u8 *sent, int count)
{
	u8 byte;

	for (int i = 0; i < count; i++)
		if (!take(at, "xx") && !(take_byte(at, &byte) && byte == sent[i]))
			return false;
	return true;
}

static bool take_reply(const char **at, u8 *reply, int count)
{
	for (int i = 0; i < count; i++)
		if (!take_byte(at, &reply[i]))
			return false;
	return true;
}

static bool is_line_end(const char *at)
{
	return strchr("\n", at[strspn(at, " ")]);
}

struct i2c_request {
	struct i2c_msg *msgs;
	int count, refused;
};

static int play_i2c(const char *at, void *request)
{
	struct i2c_request *i2c = request;

	for (int m = 0; m < i2c->count; m++) {
		struct i2c_msg *msg = &i2c->msgs[m];
		bool reading = msg->flags & I2C_M_RD;
		u8 address = msg->addr;

		if (!take(&at, m ? "Sr" : "S") || !take_sent(&at, &address, 1) || !take(&at, reading ? "R" : "W"))
			return MISMATCH;
		if (take(&at, "NACK")) {
			i2c->refused = m;
			return -ENXIO;
		}
		if (!(reading ? take_reply(&at, msg->buf, msg->len) : take_sent(&at, msg->buf, msg->len)))
			return MISMATCH;
	}
	return take(&at, "P") ? 0 : MISMATCH;
}

struct spi_request {
	u8 *sent, *reply;
	int length;
};

static int play_spi(const char *at, void *request)
{
	struct spi_request *spi = request;

	memset(spi->reply, 0, spi->length);
	if (!take(&at, "SPI") || !take_sent(&at, spi->sent, spi->length))
		return MISMATCH;
	if (take(&at, "<") && !take_reply(&at, spi->reply, spi->length))
		return MISMATCH;
	return is_line_end(at) ? 0 : MISMATCH;
}

static const char *line_after(const char *at)
{
	at = strchrnul(at, '\n');
	return *at ? at + 1 : at;
}

// The first line from here on that is played in order.
static const char *in_order(const char *at)
{
	while (*at && (*at == '*' || is_line_end(at)))
		at = line_after(at);
	return at;
}

static bool is_scripted(void)
{
	return *skip_spaces(script);
}

// Answers a transaction from the script. One that no line matches fails with EPROTO.
static int play(line_player player, void *request)
{
	int result;

	mutex_lock(&script_lock);
	next_line = in_order(next_line);
	result = player(next_line, request);
	if (result != MISMATCH)
		next_line = line_after(next_line);
	for (const char *at = script; *at && result == MISMATCH; at = line_after(at))
		if (*at == '*')
			result = player(at + 1, request);
	mutex_unlock(&script_lock);
	return result == MISMATCH ? -EPROTO : result;
}

static int script_show(struct seq_file *file, void *unused)
{
	mutex_lock(&script_lock);
	for (const char *at = in_order(next_line); *at; at = in_order(line_after(at)))
		seq_write(file, at, line_after(at) - at);
	mutex_unlock(&script_lock);
	return 0;
}

static int script_open(struct inode *inode, struct file *file)
{
	return single_open(file, script_show, NULL);
}

static ssize_t script_load(struct file *file, const char __user *text, size_t length, loff_t *position)
{
	bool failed;

	if (*position + length >= sizeof(script))
		return -EFBIG;
	mutex_lock(&script_lock);
	failed = copy_from_user(script + *position, text, length);
	*position += length;
	script[*position] = 0;
	next_line = script;
	mutex_unlock(&script_lock);
	return failed ? -EFAULT : length;
}

static const struct proc_ops script_ops = {
	.proc_open = script_open, .proc_read = seq_read, .proc_write = script_load, .proc_release = single_release,
};
