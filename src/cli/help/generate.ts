/** The end of `chipreg generate --help`: the reference for the files that it reads. */
export const GENERATE_HELP = `
Columns:
  A column's role is what it holds. Each role is given here with its usual
  headings, in any case and order. A table needs address and one more.

  address      (Address, Addr, Offset) 0x0F or 0Fh, or blank for the register
               above. With --addressing byte, also 0x0F-0x10 or 0x0F and 0x10.
  register     (Register, Name) Names become camelCase.
  field        (Field, Name, Symbol) Reserved bits get no field.
  bits         (Bit, Bits, Position) 7:4, [7:4], 7..4, 7, or bit 7 = WAKE.
  msb          (MSB) A field's highest bit.
  lsb          (LSB, Shift) Its lowest. One end alone needs a length or a mask.
  mask         (Mask) 0x30, before or after its shift. It must agree with the
               row's other bits.
  width        (Width, Size, Length) 16 bits or 2 bytes. Beside a position or a
               shift, it is the field's length.
  type         (Type, Format) int16_t or signed 16-bit, for the width and the
               sign. A bare int gives neither.
  access       (Access, R/W, Type) R, RO, W, WO, R/W, W1C, W0C, RC or SC. Blank
               takes the register's, or else that of the row above.
  reset        (Reset, Default, Initial Value, POR) 0x80, 80h or 0b10, for each
               field or for the register. -- or X means unknown.
  page         (Page, Bank) A number, or all. Headings and title rows such as
               "Bank 1" give pages too.
  values       (Values, Options, Settings) 0h = slow; 1h = fast.
  description  (Description, Function, Notes) It becomes TSDoc. Bits or a reset
               value in it are not used, and get a note.

  A column that is not understood gets a note. If its cells could be access, a
  width, a mask or bits, it stops the run until --column gives its role; only
  cells that are all access codes are used unasked. In a table without names,
  descriptions that are all symbols, such as FAN_DUTY, become the names.

  --column also takes a column's number, from 1, which serves a table without a
  header. Among a document's tables with different columns, a number names only
  a column whose heading is empty, repeated or hard to type.

Tables:
  Cells may be separated by commas, semicolons, tabs or bars, and the table may
  stand in a code fence. Title rows, empty rows and repeated headers are passed
  over. A cell too many is taken as more of the description, if that is the
  last column. A command (a row of width 0) and a memory (a range of over 64
  addresses) are left out, with a note.

  A bare 10 is hex if its heading says "(hex)", or if its column has a bare 0F.
  Bits that a spreadsheet turned into a date are lost: write them as [7:4].

A column for each bit:
  The headings may be D7, Bit 7, B7 or 7, and count through whole bytes, up or
  down.
  - One name in neighbouring cells is one field.
  - PACE[1:0] or PACE<1:0>, followed by empty cells, is a merged cell. Its
    range must match its cells.
  - GAIN2, GAIN1, GAIN0 are one field. Two or three such names stay flags if
    the table has no GAIN0.
  - A dash, X, Reserved, 0 or 1 is no field. The driver does not force a 1.
  - A name without a range, followed by an empty cell, is one bit if the table
    repeats the names of its wide fields. Otherwise add the range, or a dash.
  - A row of only digits or empty cells is one field.
  - A 16-bit register may take two rows, if another column marks them MSB and
    LSB, or if a row of bit numbers stands above the second.
  - A column before the bits, headed Bit, may label rows Name, Access and Reset.
  - Columns such as "Bit 7 Description" describe the fields.
  - With the columns read7 to read0 and write7 to write0, a field is read-only,
    write-only or both, by the sets that name it.

Documents (Markdown, or HTML with colspan and rowspan):
  - A table with addresses lists registers.
  - A table with bits and no addresses lists the fields of the register in the
    heading above it. The heading gives an address, or the name of a listed
    register. A line right above the table, such as "STATUS register:", may
    name another listed one.
  - The heading, or lines below it such as "Size: 1 byte", may give the
    address, width, reset value and access.
  - A heading whose range of addresses covers another listed register is that
    of a group, and gives no register.
  - Other tables are passed over, with a note.
  - For a table whose header is on line 40, --table 40=0x01 gives its register,
    or corrects its heading. In messages, a row's number is its line.

Named values and split values:
  A list such as "0h = slow; 1h = normal; 2h = fast", among values or in a
  description, becomes the field's choices if it is complete: its codes count
  from 0, need all the field's bits, and include its reset value.

  OUT[15:8] and OUT[7:0] become one @Split field if the parts hold each bit
  once and have the same access.

  Both change a property's type, so a plain table gets them only with
  --named-values and --join-parts. A plain table is a single table with a row
  for each field, a usual heading over its addresses, and no pages or --column.

What --partial leaves out:
  - For a bad reset value, the register's reset value.
  - For a bad row, its field, and a reset value that is put together from the
    register's fields. For two rows that overlap or disagree, both.
  - For a bad row that others take their address or access from, or one under
    bit columns, its register.
  - For a row whose cells do not match the columns, its register; in a table of
    one register's bits, only its field.
  - For a document's table whose columns or register are unknown, that table,
    and the register of its heading if that has no other bits.

  It gives no driver if the doubt is about the whole file: a base, a unit, a
  page, a column of a lone table, or an unclosed quote.

What is read from C:
  register  A #define or a member of an enum that is marked (REG_SETUP,
            SETUP_REG, SETUP_ADDR, enum glow_regs), has a struct or a mask
            named after it, or stands in a rising list of five or more hex
            numbers. Ids, bus addresses and limits are not registers. _ADDR
            counts if at least three names, and half of those marked, end so.
  value     Integers, C's arithmetic and bit operators, casts, the file's own
            macros, BIT, GENMASK, and UINT8_C or the like.
  struct    Bit-fields that follow a register, have its name and fill it. Of
            two byte orders, the little-endian branch counts.
  mask      Its name begins with its register's, and it ends in _MASK or _MSK,
            or is a BIT, a GENMASK or 1 << n. A _POS or _SHIFT must agree with
            it, or shift it.
  width     --register-width, or else what the fields of most registers need,
            or else 8 bits.

  The names' common prefix is dropped. Of several chips, --prefix picks one.
  Without it, a chip with at least twice the registers of any other is taken.

What is left out of C:
  - A name with two definitions, or under an #if that the file does not settle.
    A test of byte order settles only structs.
  - All but one name of an address.
  - An enum that counts from 0 and indexes an array.
  - REG_STATUS_MASK in hex, which may be a register or a mask, unless it fills
    a gap in the list of registers.
  - Registers of other pages, which show as addresses that start again and meet
    earlier ones. Pages that share no address cannot be seen.
  - A mask that has a gap, crosses another, or may be another register's.
  - A mask written with ~, which may be the bits outside its field. In plain
    hex, such a mask is noticed only if the field's values lie outside it.
  - A value that refers to itself, nests over 64 deep, or passes 2,000 tokens
    or 32 bits.
  - Macros with parameters, and const variables.

  The comment that ends the driver lists these. It does not list variables,
  shifts, counts, the values in enums, or macros with parameters that have no
  REG in their name.

Limits:
  A table     8 MiB, 50,000 rows, 256 columns and 1,000,000 cells.
  A document  1 MiB and 100,000 cells, if it is HTML, or Markdown with more
              than a title and one table.
  A C file    2 MiB, 50,000 lines, conditions 64 deep, and macros that take
              2,000,000 steps to expand.
  Text        100,000 characters in a row or line, 10,000 in a cell, and 2^24
              in all names and descriptions.
  Bad rows    1,000, or in a table of n rows 250,000 / n. A refusal shows 50.
  A driver    512 bits in a register, 2^20 in all, and 131,072 properties.`;
