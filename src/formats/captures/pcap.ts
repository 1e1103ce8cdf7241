/** The UDP datagrams of a packet capture, in the pcap or the pcapng format. */
import { InputError } from '../../core/errors.js';

/** For each link type, the bytes before the IP header: Ethernet, loopback, raw IP, and Linux's two "cooked" ones. */
const LINK_HEADERS: Readonly<Record<number, number | undefined>> = { 1: 14, 0: 4, 101: 0, 113: 16, 276: 20 };
const [ETHERNET, VLAN, UDP] = [1, 0x8100, 17];
const BLOCKS = { section: 0x0a0d0d0a, interface: 1, packet: 6 };

type Packet = readonly [link: number, bytes: Buffer];

function* classicPackets(bytes: Buffer, isLittle: boolean): Generator<Packet> {
  const wordAt = (at: number): number => (isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  for (let at = 24; at + 16 <= bytes.length; at += 16 + wordAt(at + 8))
    yield [wordAt(20) & 0xffff, bytes.subarray(at + 16, at + 16 + wordAt(at + 8))];
}

function* blockPackets(bytes: Buffer): Generator<Packet> {
  const links: number[] = [];
  for (let at = 0; at + 32 <= bytes.length; at += Math.max(bytes.readUInt32LE(at + 4), 12)) {
    if (bytes.readUInt32LE(at) === BLOCKS.interface) links.push(bytes.readUInt16LE(at + 8));
    if (bytes.readUInt32LE(at) === BLOCKS.packet)
      yield [links[bytes.readUInt32LE(at + 8)], bytes.subarray(at + 28, at + 28 + bytes.readUInt32LE(at + 20))];
  }
}

function packetsOf(bytes: Buffer): Iterable<Packet> {
  if (bytes.length >= 24 && bytes.readUInt32LE(0) === BLOCKS.section) return blockPackets(bytes);
  const magic = bytes.toString('hex', 0, 4);
  if (/^(d4c3|4d3c)b2a1$|^a1b2(c3d4|3c4d)$/.test(magic)) return classicPackets(bytes, magic.endsWith('a1'));
  throw new InputError('not a pcap file');
}

/** Fragments are joined, and a datagram that lacks one is left out. */
export function* datagramsOf(bytes: Buffer): Generator<Buffer> {
  const pending = new Map<string, { parts: Buffer[]; length: number }>();
  for (const [link, packet] of packetsOf(bytes)) {
    const header = LINK_HEADERS[link];
    if (header === undefined) throw new InputError(`its link type ${link} is not Ethernet`);
    if (packet.length < header + 24) continue;
    const ip = packet.subarray(link === ETHERNET && packet.readUInt16BE(12) === VLAN ? header + 4 : header);
    if (ip[0] >> 4 !== 4 || ip[9] !== UDP) continue;
    const [key, flags] = [ip.toString('hex', 4, 6) + ip.toString('hex', 12, 20), ip.readUInt16BE(6)];
    const [offset, isLast] = [(flags & 0x1fff) * 8, (flags & 0x2000) === 0];
    const datagram = offset === 0 ? { parts: [], length: 0 } : pending.get(key);
    pending.delete(key);
    if (datagram?.length !== offset) continue;
    const part = ip.subarray((ip[0] & 15) * 4, ip.readUInt16BE(2));
    const parts = [...datagram.parts, part];
    if (isLast) yield Buffer.concat(parts).subarray(8);
    else pending.set(key, { parts, length: offset + part.length });
  }
}
