import { isObject } from '../values.js';
import { ENVELOPE } from './messages.js';
import { load, type NatsHeaders } from './optional-packages.js';

const KAFKA_FIELDS = ['key', 'value', 'headers', 'partition', 'timestamp'];

/** Puts a token in a message's headers where the transport has them, or else in an envelope. `data` is not changed. */
export async function attach(proxy: object, data: unknown, authorization: string): Promise<unknown> {
  const { RmqRecord, NatsRecord, MqttRecord } = await load('@nestjs/microservices');
  if (isA(proxy, 'ClientKafka')) {
    const message = isKafkaMessage(data) ? data : { value: data };
    return { ...message, headers: { ...message.headers, authorization } };
  }
  if (isA(proxy, 'ClientRMQ')) {
    const record = data instanceof RmqRecord ? data : new RmqRecord(data, {});
    return new RmqRecord(record.data, { ...record.options, headers: { ...record.options?.headers, authorization } });
  }
  const envelope = (payload: unknown): object => ({ [ENVELOPE]: authorization, data: payload });
  // Only the NATS driver can make headers, so a record that has some is the one place to get them from.
  if (data instanceof NatsRecord && data.headers) return new NatsRecord(data.data, plus(data.headers, authorization));
  if (data instanceof NatsRecord) return envelope(data.data);
  // Properties need MQTT 5, which is not the default.
  return data instanceof MqttRecord ? new MqttRecord(envelope(data.data), data.options) : envelope(data);
}

function isA(value: object, className: string): boolean {
  const parent = Object.getPrototypeOf(value) as object | null;
  return parent !== null && (parent.constructor.name === className || isA(parent, className));
}

/** As Nest's own serializer tells a whole message from a value. */
function isKafkaMessage(data: unknown): data is { value?: unknown; headers?: object } {
  if (!isObject(data) || !('key' in data || 'value' in data)) return false;
  return Object.keys(data).every((field) => KAFKA_FIELDS.includes(field));
}

function plus(headers: NatsHeaders, authorization: string): NatsHeaders {
  const copy = new (headers.constructor as new () => NatsHeaders)();
  for (const [name, values] of headers) for (const value of values) copy.append(name, value);
  copy.set('authorization', authorization);
  return copy;
}
