import { define } from '../support/rig';
import { PLAIN_CHIPS } from './plain-chips';
import { replay } from './replay';

for (const [name, { source, chip, fields, writes = {}, reads, wire }] of Object.entries(PLAIN_CHIPS)) {
  replay(`${name} (${source})`, [define(fields, chip)], wire.join('\n'), async (device, { write, readAll }) => {
    for (const [field, value] of Object.entries(writes)) await write(device, { [field]: value });
    if (reads) expect(await readAll(device, ...Object.keys(reads))).toEqual(reads);
  });
}
