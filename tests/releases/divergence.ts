/** Questions about the step in which a program's two runs part, so that an accepted difference can be a narrow one. */
import type { Program } from './random-program';
import type { Step } from './run-program';

/** The first step in which a program differs. Later ones may only follow from it. */
export interface Divergence {
  readonly program: Program;
  /** 0 is the declaration, and 1 the first call. */
  readonly at: number;
  readonly released: Step[];
  readonly today: Step[];
}

const callsIn = (value: any): any[] =>
  Array.isArray(value) ? value.flatMap(callsIn) : value?.call ? [value, ...callsIn(value.args)] : [];
const registersIn = (value: any): { address: number; page?: number; cache?: boolean }[] =>
  callsIn(value).flatMap(({ call, args }) => (call === 'register' ? [{ address: args[0], ...args[1] }] : []));

const longestRead = (traffic: string[]) =>
  Math.max(0, ...traffic.map((line) => Number(/ x(\d+)/.exec(line)?.[1] ?? 0)));

export function factsOf({ program, at, released, today }: Divergence) {
  const fields: Record<string, any[]> = Object.assign({}, ...program.classes.map(({ fields }) => fields));
  const [action = 'new', ...args] = program.calls[at - 1] ?? [];
  const keys = action.startsWith('writeFields') ? Object.keys(args[0]) : action === 'set' ? [args[0]] : args;
  const named = keys.map((key) => fields[String(key).replace(/\[.*/, '')]).filter(Boolean);
  const guards = callsIn(named).flatMap(({ call, args }) => (call.endsWith('When') ? [fields[args[0]]] : []));
  const [before, now] = [released[at].traffic, today[at].traffic];
  const parting = [...now, undefined].findIndex((line, i) => line !== before[i]);
  const sent = [...released.slice(0, at).flatMap(({ traffic }) => traffic), ...before.slice(0, Math.max(parting, 0))];
  return {
    action,
    /** The decorators of each field that the call names. */
    named,
    assignsGuard: action.startsWith('writeFields') && guards.some((guard) => named.includes(guard)),
    /** The registers of those fields and of their guards. */
    registers: registersIn([named, guards, args]),
    /** The decorators of each field of a register. */
    fieldsAt: (address: number) =>
      Object.values(fields).filter((field) => registersIn(field).some((one) => one.address === address)),
    /** Whether the first transfer that differs is, today, a read or the selection of a page. */
    looksFirst: /^(R|W 7f)/.test(now[parting] ?? ''),
    followsFault: sent.some((line) => line.endsWith('fails')),
    readsLonger: longestRead(now) > longestRead(before),
  };
}

export type Facts = ReturnType<typeof factsOf>;
