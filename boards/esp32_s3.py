"""The profile of an ESP32-S3 with native USB and a sensor breakout on the default I2C pins.

docs/boards.md explains the keys.
"""

PROFILE = {
    "sda": 8,
    "scl": 9,
    "usb_frame": 0x60080808,  # USB OTG DSTS
    "usb_attach": (0x60080804, 1 << 1),  # USB OTG DCTL.SftDiscon
    "timer": 0,
}
