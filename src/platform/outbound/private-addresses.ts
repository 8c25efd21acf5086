import { BlockList, isIP } from 'node:net';

// IANA's special-purpose IPv4 registry, with multicast, the reserved block, and the address of Azure's host agent.
const PRIVATE_V4 = `0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 192.0.2.0/24
  192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3 168.63.129.16/32`;
// All but global unicast, which rules out mapped and translated IPv4 too; and the tunnels and examples within it.
const PRIVATE_V6 = '::/3 4000::/2 8000::/1 2001::/23 2001:db8::/32 2002::/16 3fff::/20';

const LISTS = { ipv4: toList(PRIVATE_V4, 'ipv4'), ipv6: toList(PRIVATE_V6, 'ipv6') };

export function isPrivateAddress(address: string): boolean {
  const family = isIP(address) === 4 ? 'ipv4' : 'ipv6';
  return LISTS[family].check(address.replace(/%.*/, ''), family);
}

function toList(ranges: string, family: 'ipv4' | 'ipv6'): BlockList {
  const list = new BlockList();
  for (const [network = '', bits] of ranges.split(/\s+/).map((range) => range.split('/'))) {
    list.addSubnet(network, Number(bits), family);
  }
  return list;
}
