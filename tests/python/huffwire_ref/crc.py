"""CRC-32C."""

_POLYNOMIAL = 0x82F63B78  # Castagnoli's, reflected
_ONES = 0xFFFFFFFF


def _remainder(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ (_POLYNOMIAL if value & 1 else 0)
    return value


_TABLE = [_remainder(byte) for byte in range(256)]


def crc(so_far: int, data: bytes) -> int:
    """Continue a CRC over `data`. A new one starts from 0."""
    value = so_far ^ _ONES
    for byte in data:
        value = (value >> 8) ^ _TABLE[(value ^ byte) & 0xFF]
    return value ^ _ONES
