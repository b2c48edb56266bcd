import type { Command } from 'commander';
import { describeDevice, wrapBus, type Bus, type BusRequest, type RegisterMap } from '../../index';
import { placesReached } from '../../map/addressing';
import { carriedBy } from '../../testing/carried-bytes';
import { resetsIn } from '../../testing/resets';
import { hex, hexBytes } from '../../util/format';
import { takesConnection, withDevice, type ConnectionOptions } from '../connect';
import { fieldsNamed, parseValue } from '../field-text';
import { loadDriver, takesDriver, type DriverOptions } from '../load-driver';
import { examples, print, printJson } from '../output';
import { UsageError } from '../../util/usage-error';

type Options = ConnectionOptions & DriverOptions & { dryRun?: boolean; json?: boolean };

function parseAssignments(map: RegisterMap, assignments: readonly string[]): Record<string, unknown> {
  const values = new Map<string, unknown>();
  for (const assignment of assignments) {
    const [, name, text] = /^([^=]+)=(.+)$/s.exec(assignment) ?? [];
    if (!name || !text) throw new UsageError(`${assignment} is no assignment. Write field=value, without spaces.`);
    if (values.has(name)) throw new UsageError(`${name} is set twice. Keep one.`);
    const field = fieldsNamed(map, name)[0]!;
    if (field.name !== name) throw new UsageError(`${name} is a list. Set its elements, such as '${field.name}=...'.`);
    values.set(name, parseValue(field, text));
  }
  return Object.fromEntries(values);
}

/** Why a dry run must not make this read, if it must not. */
function objectionTo(read: BusRequest, writes: readonly BusRequest[], map: RegisterMap): string | undefined {
  const addresses = new Set(placesReached(map.chip, read.register, read.data.length).map(({ address }) => address));
  const reached = map.registers.filter(
    ({ address, page }) => addresses.has(address) && (read.page === undefined || (page ?? read.page) === read.page),
  );
  if (reached.some(({ readHasEffect }) => readHasEffect)) return 'reading has an effect';
  if (reached.some(({ hazard }) => hazard === 'clear-on-read')) return 'that would clear its flags';
  const withheld = writes.map((write) => carriedBy(map, write));
  const selector = map.pageSelect?.parts[0]!.register;
  const selectsPage = selector && withheld.some((carried) => carried(selector).some((byte) => byte !== undefined));
  if (selectsPage && read.page === undefined && reached.some(({ page }) => page !== undefined))
    return 'that needs a write to select its page';
  return withheld.some((carried) => resetsIn(map, carried).length > 0) ? 'the reset would change it' : undefined;
}

/** Notes each write. In a dry run it sends none, and refuses a read that would change the chip or that depends on one. */
function noting(writes: BusRequest[], map: RegisterMap, isDry: boolean): (bus: Bus) => Bus {
  return (bus) =>
    wrapBus(bus, {
      sync<T>(request: BusRequest, send: () => T): T {
        const objection = isDry && request.op === 'read' && objectionTo(request, writes, map);
        if (objection)
          throw new UsageError(`A dry run cannot read this register, since ${objection}. Try it with --mock.`);
        const result = isDry && request.op === 'write' ? (undefined as T) : send();
        if (request.op === 'write') writes.push(request);
        return result;
      },
      async: (_, send) => send(),
    });
}

async function set(reference: string, assignments: string[], options: Options): Promise<void> {
  const driver = await loadDriver(reference, options);
  const map = describeDevice(driver);
  const values = parseAssignments(map, assignments);
  const { dryRun = false } = options;
  const writes: BusRequest[] = [];
  try {
    await withDevice(
      driver,
      options,
      (device) => device.writeFields(values),
      noting(writes, map, dryRun && !options.mock),
    );
  } finally {
    // Also after a failure, so that the user learns which writes did go out.
    if (!options.json) {
      const placeOf = ({ page, register }: BusRequest): string =>
        `${page === undefined ? '' : `page ${page} `}${hex(register)}`;
      print(writes.map((write) => `${dryRun ? 'would write' : 'wrote'} ${placeOf(write)}: ${hexBytes(write.data)}`));
    } else if (writes.length > 0) {
      printJson({
        dryRun,
        writes: writes.map(({ register, page, data }) => ({ register, ...(page !== undefined && { page }), data })),
      });
    }
  }
}

/** Adds `chipreg set`. */
export function addSet(program: Command): void {
  takesConnection(takesDriver(program.command('set').description('check values, then write them')))
    .argument('<field=value...>', 'a number, true or false, a choice, hex bytes, a time, now, or JSON')
    .option('-n, --dry-run', 'read what is needed and show the writes, but send none')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples(
        'set Ads1115 gain=4 rate=860 --bus 1 --dry-run',
        'set Ds3231 time=now lostPower=false --bus 1',
        `set Ds3231 'alarm1={"every":"day","hour":7,"minute":30}' --mock`,
      ),
    )
    .action(set);
}
