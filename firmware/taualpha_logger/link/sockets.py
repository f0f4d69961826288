"""A non-blocking MicroPython socket, with TLS if asked, as the board's `Connection`."""

import errno
import select
import socket

from taualpha_logger.board import Board, Connection, ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CONNECT_TIMEOUT_MS = 20_000

# A look-up may block everything else, but a broker may move, and a socket does not tell: lwIP's is
# ready before it has connected. So an address serves a few connections, sound or not.
_USES_OF_AN_ADDRESS = 4
_addresses: "dict[tuple[str, int], tuple[Any, int]]" = {}


async def connect(board: Board, host: str, port: int, authority: bytes | None) -> Connection:
    """With an authority's certificate (DER), the broker must prove its name under it."""
    address = await _address(board, host, port)
    board.feed_watchdog()
    connection = _SocketConnection(board, socket.socket(address[0], socket.SOCK_STREAM))
    try:
        await connection.open(address[-1])
        if authority is not None:
            connection.secure(host, authority)
    except Exception:
        connection.close()
        raise
    return connection


async def _address(board: Board, host: str, port: int) -> "Any":
    """While the name server is away, the last address stands."""
    address, uses = _addresses.get((host, port), (None, 0))
    if not uses:
        try:
            host_or_number = await board.address_of(host)
            board.feed_watchdog()
            address = socket.getaddrinfo(host_or_number, port, 0, socket.SOCK_STREAM)[0]
        except OSError:
            if address is None:
                raise
    _addresses[(host, port)] = (address, (uses + 1) % _USES_OF_AN_ADDRESS)
    return address


class _SocketConnection(Connection):
    def __init__(self, board: Board, plain: "Any") -> None:
        self._board = board
        self._plain = self._stream = plain
        self._poller = select.poll()

    async def open(self, address: "Any") -> None:
        self._plain.setblocking(False)
        try:
            self._plain.connect(address)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        if not await self._wait(select.POLLOUT, _CONNECT_TIMEOUT_MS, True):
            raise OSError(errno.ETIMEDOUT, "the broker does not answer")

    def secure(self, host: str, authority: bytes) -> None:
        try:
            import ssl
        except ImportError:
            raise OSError(errno.EOPNOTSUPP, "this MicroPython has no TLS")
        context: Any = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(cadata=authority)
        self._poller.unregister(self._plain)
        # The handshake then takes place inside the first write, under its deadline.
        self._stream = context.wrap_socket(
            self._plain, server_hostname=host, do_handshake_on_connect=False
        )
        self._stream.setblocking(False)

    async def read(self, count: int, timeout_ms: int, due: bool) -> bytes:
        start = self._board.ticks_ms()
        while True:
            data: bytes | None = self._stream.read(count)
            if data == b"":
                raise OSError(errno.ECONNRESET, "the broker hung up")
            if data:
                return data
            left_ms = timeout_ms - ticks_diff(self._board.ticks_ms(), start)
            if left_ms <= 0 or not await self._wait(select.POLLIN, left_ms, due):
                return b""

    async def write(self, data: bytes, timeout_ms: int) -> None:
        start = self._board.ticks_ms()
        rest = memoryview(data)
        while True:
            self._board.feed_watchdog()  # A step of the TLS handshake can take seconds.
            rest = rest[self._stream.write(rest) or 0 :]
            if not rest:
                return
            left_ms = timeout_ms - ticks_diff(self._board.ticks_ms(), start)
            if left_ms <= 0 or not await self._wait(select.POLLOUT, left_ms, True):
                raise OSError(errno.ETIMEDOUT, "the broker takes no data")

    def close(self) -> None:
        try:
            self._stream.close()
        except OSError:
            self._plain.close()

    async def _wait(self, event: int, timeout_ms: int, due: bool) -> bool:
        self._poller.register(self._stream, event)
        return await self._board.wait_for_socket(self._poller, timeout_ms, due)
