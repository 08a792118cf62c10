"""The profile of an ESP32-C3 with native USB and a sensor breakout, on the XIAO ESP32C3's pins.

docs/boards.md explains the keys.
"""

PROFILE = {
    "sda": 6,  # MicroPython's default pair, 8 and 9, also selects the boot mode
    "scl": 7,
    "usb_frame": 0x60043024,  # USB_SERIAL_JTAG_FRAM_NUM
    "usb_attach": (0x60043018, 1 << 14),  # USB_SERIAL_JTAG_CONF0.USB_PAD_ENABLE
    "timer": 0,
}
