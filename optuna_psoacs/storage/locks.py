"""The operating system's lock on an open file. It ends when the file is closed or its holder dies.

The journal takes it for every line, where a lock-file library costs ten times the write itself.
"""

import sys
import time
from typing import BinaryIO

if sys.platform == "win32":
    import msvcrt

    def try_lock(file: BinaryIO) -> bool:
        file.seek(2**31 - 2)  # Windows bars readers from a locked byte, so lock a distant one.
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def try_lock(file: BinaryIO) -> bool:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True


def lock(file: BinaryIO) -> None:
    while not try_lock(file):
        time.sleep(0.001)
