import { ScriptedBus } from 'chipreg/testing';

/** Runs a job on a driver whose bus is async-only, and takes exactly this wire text. Resolves or rejects as the job does. */
export async function onTheWire<D, T>(Driver: new (bus: any) => D, wire: string, job: (device: D) => Promise<T>) {
  const script = ScriptedBus.fromWire(wire);
  const asyncOnly = new Proxy(script, {
    get(target, name) {
      const member = name === 'read' || name === 'write' ? undefined : target[name];
      return typeof member === 'function' ? member.bind(target) : member;
    },
  });
  try {
    return await job(new Driver(asyncOnly));
  } finally {
    script.done();
  }
}
