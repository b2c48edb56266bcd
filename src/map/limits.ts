/** The most bytes in one register or block, and in one raw or FIFO access: all that a 2-byte pointer can reach. */
export const MAX_BYTES = 65_536;

/** The most fields in a class, counting each element of a `@Repeat`. */
export const MAX_FIELDS = 131_072;

/** The most bytes that a class's registers, or its fields, cover in all. */
export const MAX_MAP_BYTES = 1_048_576;
