"""Keeps this process from binding, calling or looking up any address but loopback, and notes each attempt."""

import json
import os
import re
import sys

TO_AN_ADDRESS = ("socket.bind", "socket.connect", "socket.sendto")
LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")


def refuse_other_hosts(event, args):
    if event in TO_AN_ADDRESS and isinstance(args[1], tuple):
        host = args[1][0]
    elif event in LOOK_UPS:
        host = args[0]
    else:
        return
    if not re.fullmatch(r"127(\.\d+){3}|::1|localhost", str(host)):
        with open(os.environ["REFUSED_FILE"], "a", encoding="utf-8") as file:
            file.write(json.dumps(f"{event} {host!r}") + "\n")
        raise PermissionError(f"{host!r} is not loopback")


sys.addaudithook(refuse_other_hosts)
