# SPDX-License-Identifier: GPL-2.0
"""The generic netlink family, through the kernel's own YNL client and our spec."""

import copy
import importlib.util
import os
import socket
import sys
from functools import cache
from pathlib import Path

from .ktap import PATIENCE, Failure, Skip, check_equal
from .lab import Lab
from .packet import address
from .project import project_file
from .rtnl import (NETLINK_CAP_ACK, NETLINK_EXT_ACK, NETLINK_GENERIC, NLM_F_DUMP, RT_TABLE_MAIN,
                   SOL_NETLINK)

SPEC = "include/uapi/linux/seg6_csid.yaml"
NLM_F_DUMP_INTR = 0x10

_COLLECTION = Path(__file__).resolve().parent.parent


def kernel_file(path):
    """A file of the kernel tree: as installed, or in what .ci/fetch-kernel-tools fetched."""
    downloads = Path(os.environ.get("CSID_CACHE", _COLLECTION.parent / "build/cache"))
    for place in _COLLECTION / Path(path).name, downloads / "kernel-tools" / path:
        if place.exists():
            return place
    raise Skip(f"needs the kernel's {path}")


def needs(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Skip(f"needs the Python module {name}") from None


@cache
def _ynl():
    yaml = needs("yaml")
    # The client asks for the pure Python parser, which takes seconds under emulation.
    yaml.SafeLoader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    # Its package is called "lib", as ours is.
    package = importlib.util.spec_from_file_location(
        "kernel_ynl", kernel_file("tools/net/ynl") / "lib/__init__.py")
    sys.modules[package.name] = importlib.util.module_from_spec(package)
    package.loader.exec_module(sys.modules[package.name])
    return sys.modules["kernel_ynl.ynl"]


@cache
def family():
    """The client's reading of the spec."""
    return _ynl().YnlFamily(str(project_file(SPEC)), schema="")


def key_of(prefix, table=RT_TABLE_MAIN):
    """How a reply names a SID."""
    start, length = prefix.split("/")
    return {"prefix": start, "prefix-len": int(length), "table": table}


def _request(sid, attributes):
    if sid is None:
        return attributes
    start, length = sid.split("/")
    return {"prefix": address(start), "prefix-len": int(length), **attributes}


class Refusal(Failure):
    def __init__(self, message):
        super().__init__(message)
        self.errno, self.extack = -message.error, message.extack or {}


class Client:
    """A socket in the current namespace. sid is a prefix, such as "fcbb:0:100::/48"."""

    def __init__(self):
        self._family = copy.copy(family())
        self._family.async_msg_queue = []
        self._family.sock = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC)
        for option in NETLINK_CAP_ACK, NETLINK_EXT_ACK:
            self._family.sock.setsockopt(SOL_NETLINK, option, 1)

    def close(self):
        self._family.sock.close()

    def do(self, command, sid=None, **attributes):
        return self._call(self._family.do, command, _request(sid, attributes))

    def dump(self, command, sid=None, **attributes):
        return self._call(self._family.dump, command, _request(sid, attributes))

    def begin_dump(self, command, sid=None):
        return Dump(self._family, command, _request(sid, {}))

    def subscribe(self):
        self._family.ntf_subscribe("events")
        return self

    def events(self):
        """Those that have come since the last call."""
        self._family.check_ntf()
        queue, self._family.async_msg_queue = self._family.async_msg_queue, []
        return [event["msg"] for event in queue]

    @staticmethod
    def _call(method, command, attributes):
        try:
            return method(command, attributes)
        except _ynl().NlError as error:
            raise Refusal(error.nl_msg) from None


class Dump:
    """A dump in steps, with the flags that the client's own dump() hides.

    The kernel fills the first buffer at once, and the next when that one is read.
    """

    def __init__(self, client, command, attributes):
        self._client, self._operation = client, client.ops[command]
        self.messages, self.buffers, self.interrupted = [], 0, False
        client.sock.send(client._encode_message(self._operation, attributes, [NLM_F_DUMP], 1))

    def finish(self):
        self._client.sock.settimeout(PATIENCE)
        while not (self.messages and self.messages[-1].done):
            self.messages += _ynl().NlMsgs(self._client.sock.recv(1 << 17))
            self.buffers += 1
        self._client.sock.settimeout(None)
        self.interrupted = any(message.nl_flags & NLM_F_DUMP_INTR for message in self.messages)
        check_equal(self.messages.pop().error, 0, "status of the dump")
        return self

    def replies(self, *names):
        """Decodes these attributes of each message; all would be slow."""
        client, space = self._client, self._operation.attr_set
        wanted = {space[name].value for name in names}
        attributes = (client.nlproto.decode(client, message, self._operation).raw_attrs
                      for message in self.messages)
        return [client._decode([one for one in some if one.type in wanted], space.name)
                for some in attributes]


def refusal(call, *arguments, **attributes):
    try:
        answer = call(*arguments, **attributes)
    except Refusal as error:
        return error
    raise Failure(f"accepted: {arguments} {attributes}\nanswer: {answer}")


class GenlLab(Lab):
    def client(self, namespace=None):
        """A new one, which is closed when the case ends."""
        with namespace or self.proxy:
            client = Client()
        self.defer(client.close)
        return client
