/** What a humidity sensor measures. */
export interface Climate {
  /** In °C. */
  readonly temperature: number;
  /** Relative, in %. */
  readonly humidity: number;
}
