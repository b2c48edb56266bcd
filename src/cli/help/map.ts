/** The end of `chipreg map --help`. */
export const MAP_HELP = `
What is shown:
  The protocol, where it differs from a one-byte pointer and then data; each
  command and memory; and each register with its fields. A @Repeat of three or
  more is one row, such as channels[0..15]. @NotKept shows only where a class
  of yours declares it.

Descriptions:
  A description is the description option, or else the /** comment */ of the
  property or class, up to its first tag. Markup in it stays text. Comments
  come from your .ts module, or from the .d.ts beside a .js one. An inherited
  field keeps its comment if its class is a shipped driver, or is reached by
  relative imports: up to 200 files of 8 MiB each. A @Split field's comment is
  beside its most significant part. --json has no comments.`;
