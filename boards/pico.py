"""The profile of a Raspberry Pi Pico, with a sensor breakout on GP4 and GP5.

docs/boards.md explains the keys.
"""

PROFILE = {
    "sda": 4,
    "scl": 5,
    "led": 25,
    "vbus": 24,
    "battery": 29,  # a third of VSYS
    "battery_scale_mv": 9900,
    "low_mv": 3100,  # a lithium cell at 3.35 V, behind a Schottky diode
    "usb_frame": 0x50110048,  # USBCTRL SOF_RD
    "usb_attach": (0x5011004C, 1 << 16),  # USBCTRL SIE_CTRL.PULLUP_EN
    "watchdog_ctrl": 0x40058000,
    "watchdog_scope": 0x40010008,  # PSM WDSEL
    "timer": -1,
}
