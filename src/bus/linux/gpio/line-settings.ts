// This public type is not in abi.ts, whose declarations need Node's types, which a user's project may lack.

/** How a line is set up. */
export interface LineSettings {
  /** Whether the line is active when it is low, as most interrupt outputs are. Default `false`. */
  readonly activeLow?: boolean;
  /** The board's own resistor on the line. Default: as it is. Linux ignores it on a GPIO chip that has none. */
  readonly pull?: 'up' | 'down' | 'none';
  /** A level counts only once it has lasted this long, up to 10,000 ms. Default 0. */
  readonly debounceMs?: number;
}
