/** The end of `chipreg decode --help`: the reference for its input and output. */
export const DECODE_HELP = `
Accesses:
  Each shows its line in the capture, its time if the capture has one, its
  first register, and its data without header and checksums.

  read, write  Of registers, or of a @Memory, with its name and whole offset.
               A memory read without an offset goes on from the last access.
  command      A @Command and its arguments. Bytes that are both a command and
               an access to a register show as the command.
  reply        A command's answer: on I2C, the next read that is acknowledged.
  point        A register's address, with no data yet.
  probe        The chip's address alone.
  poll         Two or more refusals of the address in a row, as from a busy
               EEPROM. They share a transaction, or follow a write or command.
  unknown      Bytes that could not be placed.

  A write shows a flag that writing clears only if it does clear it.

Marks (lines that start with !):
  no-ack           The chip did not acknowledge its address or a byte. No field
                   is decoded.
  checksum         A CRC, PEC or parity bit is wrong. No field is decoded.
  unchecked        The host stopped before a checksum. Fields are decoded.
  read-only        A write reaches only read-only fields, or sends a 1 in a
                   read-only bit that was not last read as 1.
  guard            A field is written while its @WritableWhen does not hold.
  page-wrap        A write passes the end of its writePage. The rest is decoded
                   at the start of that page, where the chip puts it.
  undeclared       The driver has no register or command there. On I2C, an
                   undeclared command of one byte shows as point.
  burst            A write runs past its register, and the driver has neither
                   burstWrites nor writePage. It is decoded as if the pointer
                   advanced, but a BME280 takes pairs of address and data.
  overrun          Bytes follow whose place is not known: past the end of a
                   register (with addressing: 'register'), of a memory or of
                   its block, into a FIFO, or in a burst without its burstFlag.
  unknown-pointer  The capture has not shown the pointer. Give --pointer.
  unknown-page     The capture has not shown the page. Give --page.
  unknown-header   The bytes fit none of the driver's headers, or a header's
                   parity is wrong.
  cut              The capture starts or ends inside this transaction.

Gaps (why a field has no value):
  partial          Only some of its bytes were moved. Parts in accesses that
                   directly follow each other are joined, with a note.
  unknown-scale    The field that its scale follows has not been seen. The raw
                   bits are shown.
  unknown-guard    The field of its @ValidWhen has not been seen. The value is
                   shown with that condition.
  unknown-pointer  No pointer has been sent, and the read is as long as
                   register 0x00, where chips like the LM75 start. The value is
                   shown with that condition.
  not-valid        Its @ValidWhen does not hold.
  invalid          The bits are no value of the field, such as month 13.

What the decoder remembers:
  Pages, scales and guards come from the last read or write of their bits.
  - All bits and the pointer are forgotten after a @ResetsChip write, the
    general call's reset (S 00 W 06 P), an unknown access, a write marked
    overrun, lost trace events, a glitch, or a Linux transfer that may have
    failed part-way.
  - The bytes written are forgotten after a write that is marked no-ack or
    checksum, or that stops inside the bytes of one address.
  - A write marked guard leaves its field unknown, and one marked unknown-page
    the bits of every page. A change of page inside a burst leaves the page
    unknown for the rest of that burst.
  - The pointer lasts across stops. With addressing: 'register' it stays on its
    register. Otherwise it advances, and is unknown past the last declared
    register. A command or a refused byte makes it unknown too.

Which chip is decoded:
  The one at --address, or else at the driver's address. If that is absent and
  only one address answers, that one is decoded, with a note. To decide this,
  output waits for up to 10,000 transactions or a million bytes; with --address
  it does not. The addresses of a memory's blocks count as the chip's, and so
  does address 0 if it has a generalCall command. On SPI, addresses matter only
  where the header has d bits.

Formats:
  Wire text    A transaction on each line. A comment "# 1.5 ms" gives its time.
  sigrok-cli   The annotations of its i2c or spi decoder. For a session (.sr),
               the error gives the sigrok-cli command that decodes it.
  PulseView    Annotations such as "100-100 I²C: Address/data: Start". For SPI,
               include the transfer rows.
  Saleae       Logic 2's data table (name,type,start_time) is best. An
               analyser's own export (Time [s],Packet ID) shows no stops.
               Logic 1's unfiltered search results (Time [s], Analyzer Name)
               show no stops and no chip select.
  Linux trace  The events of i2c and smbus.

  A file may be UTF-8 or UTF-16, with any line ends, colour codes, and a title
  or prompt above. A CSV may have its columns in any order, semicolons or tabs,
  and decimal commas. A bad line stops the command, with its number.

Where a file leaves something open:
  - Hex, decimal or ASCII is told by a 0x, by which fits every value, or by
    which gives the chip's address. Otherwise give --radix.
  - Addresses have 8 bits if one is above 0x7f, if reads are odd and writes
    even, or if only that gives the chip's address. --address-bits overrides.
  - Without stops, a read straight after a write to its address is a repeated
    start, and writes without packet numbers are split at pauses.
  - Without a chip select, SPI is split at pauses. If a pause is unclear, or
    there are no times, the capture is refused.
  - sigrok's SPI lines that pair up are received and then sent, and those that
    do not are sent. --spi-lines overrides.
  - Logic 2 writes 0 for a line without a channel, so replies are unknown until
    one is not 0; --spi-lines both takes the zeros as replies. A MOSI that is
    always 0 is taken as sent, unless you give --spi-lines received.
  - Saleae's SPI word 0x0027 is the bytes 00 27. Words that are not whole bytes
    are refused. Decimal and ASCII hide a word's width, so export in hex.
  - After a glitch on I2C, a byte is left out if no address is before it, if it
    follows the NACK that ends a read, or if it may be an address and is cut
    before its acknowledge. An address with no start begins a transaction.
  - An analyser's 10-bit address counts as 0x78 to 0x7b, by its first byte, and
    is decoded only with --address. Linux's are left out.
  - Linux's errors -6, -19 and -121 are a refused address. Transfers with other
    errors are left out. Linux prints 64 bytes of a message; the rest are xx.

Unusual protocols:
  - With --three-wire, what follows a read's header is the reply, whether the
    analyser calls that line MOSI or MISO. A class is refused if its reads and
    writes have the same header, or if an access takes several selections.
  - With spi.selectEach, selections are joined into an access, which shows at
    its last line. No edge ends an access, so the capture must start between
    two, and the data of an undeclared one is taken for further accesses. A
    class is refused if a header does not tell the length, or if it also has
    d bits, pipelined, separateData or a read delay.
  - A class with a packet is refused, since a packet's functions cannot take a
    request apart.

With --wire:
  Other addresses are left out, and every poll is kept. A cut transaction
  becomes a comment, as does a place where traffic was lost. Accesses that the
  host joined with repeated starts get a line each, and a read that the driver
  declares with a delay or a stop gets two. The bytes stay as they are.

With --json:
  Each access is an object with these keys. One that is not known is absent.

  line, seconds, op, page, register, offset
          As in the text.
  names   Of the registers reached, or of the command or memory.
  data    Hex, with xx for a byte that the capture leaves open.
  fields  Each has name, and either value or gap. It may have unit and note. A
          value that rests on a condition is under provisional.
  marks   Each has kind and message.

  The last object has op "summary", the chip's address, its transactions, the
  others on the bus, and a count of each kind of marks.

Limits:
  A capture may have 256 MiB, a line 1,000,000 characters, and a transaction
  131,072 bytes. The file is read as a stream, but output from sigrok and
  Saleae waits for the first 10,000 lines, which show how they are written.
  PulseView's export is not in the order of time, so it is held whole, up to
  1,000,000 annotations besides bits.`;
