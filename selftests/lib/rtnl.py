# SPDX-License-Identifier: GPL-2.0
"""Route messages made by hand, for what ip cannot say."""

import socket
import struct

from .ktap import check_equal
from .packet import address

ENCAP_TYPES = {"rpl": 8, "ioam6": 9, "ila": 3}

(ACTION, LBLEN, NFLEN, OIF, IIF, NH4, NH6, LLADDR, INNER, SEGS, TUNSRC, REDUCED,
 HOPLIMIT, HLMARGIN, CACHING, CACHE_FLOW, CACHESIZE, CACHETIMEOUT, BROADCAST,
 STRICT, TABLE, COUNTERS, STANDBY, STATE, BETTER_IIF, IIF_BLOCKED,
 LOCAL_ADDRESS) = range(32, 59)
# A request may hold these, and they set nothing.
STATUS = COUNTERS, STANDBY, BETTER_IIF, IIF_BLOCKED, LOCAL_ADDRESS

RTM_NEWROUTE, GENL_ID_CTRL, NETLINK_GENERIC = 24, 16, 16
NLM_F_REQUEST, NLM_F_ACK, NLM_F_REPLACE, NLM_F_EXCL, NLM_F_CREATE = 1, 4, 0x100, 0x200, 0x400
RTM_DELROUTE, RTM_GETROUTE, NLM_F_DUMP = 25, 26, 0x300
RTM_GETLINK, IFLA_IFNAME, IFLA_PROMISCUITY, IFLA_ALLMULTI = 18, 3, 30, 61
RTA_DST, RTA_OIF, RTA_ENCAP_TYPE, RTA_ENCAP = 1, 4, 21, 22
RT_TABLE_MAIN, RTPROT_BOOT, RTN_UNICAST, RTN_BLACKHOLE = 254, 3, 1, 6
SOL_NETLINK, NETLINK_CAP_ACK, NETLINK_EXT_ACK = 270, 10, 11
NETLINK_GET_STRICT_CHK = 12
NLMSGERR_ATTR_MSG, NLA_TYPE_MASK = 1, 0x3fff
CTRL_CMD_GETFAMILY, CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME = 3, 1, 2
CMD_GET_INFO, A_ENCAP_TYPE = 1, 2


def attr(kind, value=b""):
    """An attribute. An int is a u32."""
    data = struct.pack("I", value) if isinstance(value, int) else value
    return struct.pack("HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


def parse_attrs(data):
    """The last value of each kind."""
    found = {}
    while data:
        length, kind = struct.unpack_from("HH", data)
        found[kind & NLA_TYPE_MASK] = data[4:length]
        data = data[length + -length % 4:]
    return found


def _message(kind, flags, body):
    return struct.pack("IHHII", 16 + len(body), kind, NLM_F_REQUEST | flags, 1, 0) + body


def _route(prefix, route_type):
    destination, length = prefix.split("/")
    return (struct.pack("8BI", socket.AF_INET6, int(length), 0, 0, RT_TABLE_MAIN, RTPROT_BOOT, 0,
                        route_type, 0) + attr(RTA_DST, address(destination)))


def route_message(prefix, ifindex, encap_type, encap):
    """An RTM_NEWROUTE, fit for the kernel and for "ip route showdump"."""
    return _message(
        RTM_NEWROUTE, NLM_F_ACK | NLM_F_CREATE | NLM_F_EXCL,
        _route(prefix, RTN_UNICAST) + attr(RTA_OIF, ifindex) +
        attr(RTA_ENCAP_TYPE, struct.pack("H", encap_type)) + attr(RTA_ENCAP, encap))


def blackhole_message(prefix):
    """Adds such a route, or puts it in again."""
    return _message(RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE, _route(prefix, RTN_BLACKHOLE))


def deletion_of(message):
    """The RTM_DELROUTE that undoes an RTM_NEWROUTE."""
    return _message(RTM_DELROUTE, NLM_F_ACK, message[16:])


class Connection:
    """One rtnetlink socket, for many requests."""

    def __init__(self, namespace):
        self.socket = namespace.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        for option in NETLINK_CAP_ACK, NETLINK_EXT_ACK, NETLINK_GET_STRICT_CHK:
            self.socket.setsockopt(SOL_NETLINK, option, 1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def request(self, message):
        """Sends a route message; returns the errno and the extack sentence."""
        self.socket.send(message)
        answer = self.socket.recv(1 << 16)
        sentence = parse_attrs(answer[36:]).get(NLMSGERR_ATTR_MSG, b"")
        return -struct.unpack_from("i", answer, 16)[0], sentence.rstrip(b"\0").decode()

    def routes(self, protocol):
        """The attributes of each IPv6 route of a protocol, in any table."""
        self.socket.send(_message(RTM_GETROUTE, NLM_F_DUMP,
                                  struct.pack("B4xB6x", socket.AF_INET6, protocol)))
        found, data = [], b""
        while True:
            data = data or self.socket.recv(1 << 16)
            length, kind = struct.unpack_from("IH", data)
            if kind != RTM_NEWROUTE:
                check_equal(struct.unpack_from("i", data, 16)[0], 0, "status of the dump")
                return found
            found.append(parse_attrs(data[28:length]))
            data = data[length:]


def request(namespace, message):
    with Connection(namespace) as connection:
        return connection.request(message)


def link_count(namespace, name, kind):
    """ip shows these only with -d."""
    with namespace.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as sock:
        sock.send(_message(RTM_GETLINK, 0, bytes(16) + attr(IFLA_IFNAME, name.encode() + b"\0")))
        return struct.unpack("I", parse_attrs(sock.recv(1 << 16)[32:])[kind])[0]


def promiscuity(namespace, name):
    return link_count(namespace, name, IFLA_PROMISCUITY)


def encap_type():
    """The encap type that the module says it has borrowed."""
    def ask(family, command, attributes, wanted):
        sock.send(_message(family, 0, bytes([command, 1, 0, 0]) + attributes))
        return struct.unpack("H", parse_attrs(sock.recv(1 << 16)[20:])[wanted])[0]

    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC) as sock:
        family = ask(GENL_ID_CTRL, CTRL_CMD_GETFAMILY,
                     attr(CTRL_ATTR_FAMILY_NAME, b"seg6_csid\0"), CTRL_ATTR_FAMILY_ID)
        return ask(family, CMD_GET_INFO, b"", A_ENCAP_TYPE)
