type Wrapper<Args extends unknown[], Made = object> = new (...args: Args) => Made;

/** What is used of the packages that an app has only if it uses their transport. */
interface Packages {
  '@nestjs/websockets': { WsException: Wrapper<[object], Error> };
  '@nestjs/microservices': {
    RpcException: Wrapper<[object], Error>;
    RmqRecord: Wrapper<[unknown, object], { data: unknown; options?: { headers?: object } }>;
    NatsRecord: Wrapper<[unknown, object], { data: unknown; headers?: NatsHeaders }>;
    MqttRecord: Wrapper<[unknown, object | undefined], { data: unknown; options?: object }>;
  };
}

export interface NatsHeaders extends Iterable<[string, string[]]> {
  append(name: string, value: string): void;
  set(name: string, value: string): void;
}

export function load<Name extends keyof Packages>(name: Name): Promise<Packages[Name]> {
  return import(name) as Promise<Packages[Name]>;
}
