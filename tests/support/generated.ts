import * as chipreg from 'chipreg';
import { transformSync } from 'esbuild';
import { generateDriver } from '../../src/generate/generate-driver';

/** Generates a driver from a table, and runs its source. */
export function generated(table: string | Buffer, options = {}) {
  const { source, notes } = generateDriver(Buffer.from(table), { name: 'Sensor', chip: {}, ...options });
  return { source, notes, ...loaded(source) };
}

/** The class in some generated source, and each field as `name page:address/width=reset msb:lsb traits`, in hex. */
export function loaded(source: string) {
  const module = { exports: {} as any };
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs', target: 'node20' });
  new Function('module', 'require', code)(module, () => chipreg);
  const map = chipreg.describeDevice(module.exports.Sensor);
  const lineOf = ({ name, parts, access, effects, signed, values }: chipreg.FieldInfo) => {
    const places = parts.map(({ register: { page, address, width, reset }, lsb, msb }) => {
      const where = `${page === undefined ? '' : `${page}:`}${address.toString(16)}${width > 1 ? `/${width}` : ''}`;
      return `${where}${reset === undefined ? '' : `=${reset.toString(16)}`} ${msb}:${lsb}`;
    });
    const choices = Object.entries(values ?? {}).map((entry) => entry.join('='));
    const traits = [access !== 'read-write' && access, ...effects, signed && 'signed', choices.join()];
    return [name, ...places, ...traits].filter(Boolean).join(' ');
  };
  return {
    Sensor: module.exports.Sensor,
    map,
    fields: [...(map.pageSelect ? [map.pageSelect] : []), ...map.fields].map(lineOf),
  };
}
