import { expect, test } from 'vitest';
import { isPrivateAddress } from '../../src/platform/outbound/private-addresses.js';

test.each(
  `0.0.0.0 10.1.2.3 100.64.0.1 127.8.9.1 169.254.0.1 172.31.255.255 192.168.0.1 224.0.0.1 255.255.255.255
   168.63.129.16 3fff::1
   :: ::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1:: fc00::1 fd12::1 fe80::1%eth0 ff02::1`.split(/\s+/),
)('%s is private', (address) => expect(isPrivateAddress(address)).toBe(true));

test.each(['11.0.0.1', '100.63.255.255', '172.32.0.1', '223.255.255.1', '2600::1', '2a00:1::1'])(
  '%s is public',
  (address) => expect(isPrivateAddress(address)).toBe(false),
);
