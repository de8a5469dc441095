"""A name server on loopback, standing in for a cluster's headless Services."""

import random
import socket
import socketserver
import struct
import threading

_A = 1


def pod_addresses():
    """Loopback addresses that no other test is likely to use, so that replicas can share a port as pods do."""
    pick = random.SystemRandom().randrange
    network = f"127.{pick(1, 255)}.{pick(1, 255)}"
    return (f"{network}.{host}" for host in range(1, 255))


class NameServer:
    """`records` maps a name to its IPv4 addresses, and may be changed at any time."""

    def __init__(self):
        self.records = {}
        self._server = socketserver.UDPServer(("127.0.0.1", 0), self._answer)
        self.scheme = f"dns://127.0.0.1:{self._server.server_address[1]}/"

    def add(self, name, address):
        self.records[name] = [*self.records.get(name, ()), address]

    def remove(self, address):
        self.records = {name: [a for a in found if a != address] for name, found in self.records.items()}

    def _answer(self, request, client, _):
        query, channel = request
        labels, at = [], 12
        while length := query[at]:
            labels.append(query[at + 1 : at + 1 + length].decode())
            at += 1 + length
        (kind,) = struct.unpack_from("!H", query, at + 1)
        known = self.records.get(".".join(labels).lower())
        found = (known or []) if kind == _A else []
        flags = 0x8583 if known is None else 0x8580  # An authoritative reply; the first says "no such name".
        header = query[:2] + struct.pack("!5H", flags, 1, len(found), 0, 0)
        answers = (struct.pack("!3HIH", 0xC00C, _A, 1, 0, 4) + socket.inet_aton(address) for address in found)
        channel.sendto(header + query[12 : at + 5] + b"".join(answers), client)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
