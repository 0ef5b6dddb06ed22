import { HandleRecord, isAlive, RECORD } from '../../runtime/record.js';

/** False once the driver's object has gone too. It outlives the user's for as long as submitted work needs it. */
export function isInDriver(record: HandleRecord): boolean {
  return record.links.teardownRow >= 0;
}

/** The object of a record, or if the user has destroyed that, another by which we can still name the driver's. */
export function objectFor<Name extends string>(
  record: HandleRecord<Name>,
  device: HandleRecord<'Device'>,
): HandleRecord<Name>['object'] {
  if (isAlive(record)) return record.object;
  const driverObject = new HandleRecord(record.kind, record.low, record.high, device.lifetime, record.state, null);
  return (driverObject.object = { [RECORD]: driverObject } as HandleRecord<Name>['object']);
}
