/** The ends of `--help` for the commands that reach a chip: the reference for what they take and print. */

const DRIVER_AND_BUS = `
The driver and the bus:
  A driver's module is run. Its constructor is run only for a method, getter or
  setter, and gets the bus, and the address if that is not the driver's. If it
  takes anything else, export a subclass that supplies it.

  --simulate calls the module's exported simulate(chip) with the mock chip. A
  subclass of a shipped driver needs none; if it has one, it can set chip.world.
  A mock is on SPI with --spi, or if the class speaks nothing else. On SPI,
  --address is for a header that carries one. A UART runs at 8N1.

  With --trace, messages become # comments, so standard error stays wire text.
  A byte that the bus does not hand back is xx. A missing acknowledge is NACK
  after the address, since Linux does not say which byte it was. A reply that
  fails its checksum is shown as it came, up to 32 bytes.

  In JSON, bytes are hex strings and a bigint is a decimal string. NO_COLOR
  turns colour off. A failure exits with 1, and Ctrl-C with 130.`;

/** The end of `chipreg dump --help`. */
export const DUMP_HELP = `
Reading a dump:
  A * marks what differs from its reset value. A register that declares no
  reset is never marked, nor is a write-only bit. The elements of a @Repeat
  share a line where they agree, as do equal lines of a long block. --json
  lists every element, and has no marks.

  Write-only, clear-on-read, @ReadHasEffect and FIFO registers are skipped. In
  JSON, skipped is "clear-on-read" for @ReadHasEffect too. A register that
  fails is shown in its place, and the exit status is 1.

With --from:
  The file is up to 1 MiB of i2cdump's output, in byte or word mode. Ranges and
  XX cells leave gaps. Clear-on-read and @ReadHasEffect registers are decoded,
  since i2cdump has read them already. A register that i2cdump cannot have
  asked for, such as one with a delay or a CRC, is not.

  Prompts, prose and i2cdetect's table are passed over, and a mail's > marks
  and quoted-printable are undone. Several ranges are joined, so they must be
  of one chip. Of the same values as bytes and as words, the words are decoded.
  Dumps that differ, or whose command lines name different chips, need --dump.
  A partial row that has lost its spacing is refused.
${DRIVER_AND_BUS}`;

/** The end of `chipreg get --help`. */
export const GET_HELP = `
Names:
  A register is named by its address, or as dump shows it, in the same case.
  2:0x0e is an address on page 2. The fields are read first, and then each
  register. In JSON, a register is its bytes in wire order.

  A command's code is refused, since reading it would run the command. So is
  any undeclared address of a chip that has such codes. For a @Memory, use call.
${DRIVER_AND_BUS}`;

/** The end of `chipreg set --help`. */
export const SET_HELP = `
Values:
  A field takes a number, true or false, a choice, hex bytes, JSON (with "1n"
  for a bigint), now, or a time with a zone, such as 2030-01-31T12:00:00Z.
  Write-only fields beside it get their reset values.

  A register, named as for get, takes a number, which is sent in its width and
  byte order, or bytes in wire order, such as hex:4b00. Every bit goes as
  given, and no guard is checked. A number with a leading zero is refused.

Order:
  Different fields are written together, each register once. If a name comes
  again, or one is a register's, each assignment is a write of its own, in the
  order typed. The word then ends a group by hand, as in
  shutdown=true then shutdown=false.

  Every value is checked before any write. If a later step has a guard, or a
  scale that follows another field, set checks it in a dry run first, and
  refuses a sequence that a dry run cannot follow.

Dry runs:
  Each step sees what those before it would have written. A dry run refuses a
  read that would clear flags or have another effect, that needs a page
  selected, or that comes after a reset. A UART allows no dry run.
${DRIVER_AND_BUS}`;

/** The end of `chipreg call --help`. */
export const CALL_HELP = `
What an argument becomes:
  3.3, -1, 0x48, 0b101         A number. A whole one that would be rounded is
                               refused.
  5n                           A bigint.
  true, '[1,2]', '"12"'        That JSON value.
  hex:c0ffee                   Bytes.
  now, 2030-01-31T12:00:00Z    A Date.
  Anything else, such as 0-1   Text.

Steps besides methods and getters:
  gain                         Reads a field.
  gain=4                       Sets a field, a register or a setter.
  measureRaw humidity=0x8000   Sends a @Command with args, and prints its
                               reply. It also takes one value, or JSON.
  data.read 0x100 16           Prints 16 bytes of the @Memory named data.
  data.write 0x100 hex:c0ffee  Writes bytes there.

  Every name, and the arguments of commands and memories, are checked before
  the first step runs. Methods are found on the class, so a function that the
  constructor assigns is out of reach. --json prints name and value for each
  step. Ctrl-C lets the step finish; a second one does not.
${DRIVER_AND_BUS}`;

/** The end of `chipreg watch --help`. */
export const WATCH_HELP = `
Names:
  Steps and arguments are as for call, but a bare word is always a name, so
  quote a text argument as JSON: '"fast"'. An address after a method is its
  argument, so name registers first. A memory's read can be watched, and so can
  a command that has a reply; give that its argument as JSON.

Output:
  A terminal gets a line for each value, with a plot of its last reads from
  their least to their most. Numbers there are cut to 6 digits.

  --changes     Reads that are not printed still count for --count.
  --csv         Has a column for each part of the first read. A register is its
                number in hex, and other bytes are 0x01ff. Text that a
                spreadsheet would run as a formula gets a leading '.
  --json        Has time and values on each line.
  --keep-going  A fault goes to standard error with its time, or with --json is
                a line with time and error. It counts for --count. The exit
                status is 1 if the last read failed. A terminal gets no plot.
${DRIVER_AND_BUS}`;
