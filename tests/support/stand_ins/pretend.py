"""Makes the unix port pass for a board: its platform's name, and a LittleFS in memory as root."""

import sys

import machine  # noqa: F401 (the stand-ins must be loaded while their folder is in reach)
import network  # noqa: F401
import sdcard  # noqa: F401
import vfs


class _Memory:
    def __init__(self, blocks):
        self.data = bytearray(4096 * blocks)

    def readblocks(self, block, buffer, offset=0):
        start = 4096 * block + offset
        buffer[:] = memoryview(self.data)[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        start = 4096 * block + offset
        self.data[start : start + len(buffer)] = buffer

    def ioctl(self, operation, argument):
        return {4: len(self.data) // 4096, 5: 4096}.get(operation, 0)


class _System:
    def __init__(self, platform):
        self.platform = platform

    def __getattr__(self, name):
        return getattr(sys, name)


def file_system(blocks):
    memory = _Memory(blocks)
    vfs.VfsLfs2.mkfs(memory)
    return vfs.VfsLfs2(memory)


def to_be(platform, blocks=212, folder=None):
    """212 blocks are a Pico W's 848 KiB; a folder in their place outlasts a restart.

    Modules still load from the folders they came from.
    """
    vfs.umount("/")
    vfs.mount(vfs.VfsPosix("/"), "/host")
    vfs.mount(vfs.VfsPosix(folder) if folder else file_system(blocks), "/")
    sys.path[:] = [""] + ["/host" + path if path.startswith("/") else path for path in sys.path]
    sys.modules["sys"] = _System(platform)
